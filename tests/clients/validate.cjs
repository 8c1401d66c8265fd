// Print the Khronos validator's messages on a .glb, .gltf or .vrm file as JSON.
const { readFile } = require("node:fs/promises");
const { dirname, join } = require("node:path");
const { validateBytes } = require("gltf-validator");

async function main(path) {
  const read = async (file) => new Uint8Array(await readFile(file));
  const report = await validateBytes(await read(path), {
    maxIssues: 0,
    externalResourceFunction: (uri) => read(join(dirname(path), decodeURIComponent(uri))),
  });
  console.log(JSON.stringify(report.issues.messages));
}

main(process.argv[2]);
