// Print the Khronos validator's messages on each .glb, .gltf or .vrm file, as JSON.
const { readFile } = require("node:fs/promises");
const { dirname, join } = require("node:path");
const { validateBytes } = require("gltf-validator");

async function messages(path) {
  const read = async (file) => new Uint8Array(await readFile(file));
  const report = await validateBytes(await read(path), {
    maxIssues: 0,
    externalResourceFunction: (uri) => read(join(dirname(path), decodeURIComponent(uri))),
  });
  return report.issues.messages;
}

Promise.all(process.argv.slice(2).map(messages)).then((all) => console.log(JSON.stringify(all)));
