"""The real programs that `make clients` installs. Mark a test that uses one `pytest.mark.clients`.

Such a test skips if its program is absent, or fails when AUTORIG_REQUIRE_CLIENTS is 1.
"""

import json
import os
import platform
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SCRIPTS = ROOT / "tests" / "clients"
NODE_MODULES = ROOT / ".clients" / "node_modules"
BLENDER = ROOT / ".clients" / "blender" / "bin" / "python"
GODOT = ROOT / ".clients" / "godot" / "godot"
ERROR, WARNING = 0, 1  # the validator's severities
TIMEOUT = 600


def validate(path: Path, severity: int = ERROR) -> list[str]:
    """The Khronos validator's findings of that severity or worse, as "CODE pointer: message"."""
    return validate_each([path], severity)[path]


def validate_each(paths: list[Path], severity: int = ERROR) -> dict[Path, list[str]]:
    """The same for many files, in one run of the validator."""
    found = json.loads(run_node(SCRIPTS / "validate.cjs", *paths))
    return {
        path: [
            f"{m['code']} {m.get('pointer', '')}: {m['message']}" for m in own if m["severity"] <= severity
        ]
        for path, own in zip(paths, found, strict=True)
    }


def run_node(script: Path, *arguments: object) -> str:
    """Run a script that can `require` the npm clients. Returns its standard output."""
    _need(shutil.which("node") and (NODE_MODULES / "gltf-validator").is_dir(), "the npm clients")
    return _run(["node", script, *arguments], NODE_PATH=str(NODE_MODULES))


def run_blender(script: Path | str, *arguments: object) -> str:
    """Run a file, or source text, that can import `bpy` and finds its arguments in `sys.argv[1:]`.

    Returns its standard output, where Blender's importers also log.
    """
    _need(BLENDER.exists(), "Blender")
    return _run([BLENDER, *([script] if isinstance(script, Path) else ["-c", script]), *arguments])


def through_autodesk_sdk(fbx: Path) -> bytes:
    """An FBX as Autodesk's own reader sees it, which Unity and Unreal use: the GLB that FBX2glTF makes."""
    program = NODE_MODULES / "fbx2gltf" / "bin" / platform.system() / "FBX2glTF"
    _need(program.exists(), "FBX2glTF")
    _run([program, "--binary", "--input", fbx, "--output", fbx.with_name("converted")])
    return fbx.with_name("converted.glb").read_bytes()


def through_godot(glb: Path) -> tuple[dict[str, str], dict]:
    """Import a file into a new project beside it. Returns the editor's automatic bone map, and what
    tests/clients/godot/play.gd finds in the scene."""
    program = GODOT if GODOT.exists() else shutil.which("godot")
    _need(program, "Godot 4")
    project = Path(shutil.copytree(SCRIPTS / "godot", glb.with_suffix(".project")))
    shutil.copy(glb, project / "hero.glb")
    home = {f"XDG_{kind}_HOME": str(glb.with_suffix(".home")) for kind in ("CONFIG", "DATA", "CACHE")}
    start = [program, "--headless", "--quit-after", 1000, "--path", project]  # frames, should a script fail
    outputs = (_run([*start, *mode], **home) for mode in (["--editor"], ["--script", "play.gd"]))
    bone_map, scene = (
        json.loads(next(s for s in text.splitlines() if s.startswith("{"))) for text in outputs
    )
    return bone_map, scene


def through_three_vrm(path: Path, function: str) -> dict:
    """What a function of vrm_probe.html says of a VRM."""
    from playwright.sync_api import sync_playwright

    files = {"": SCRIPTS / "vrm_probe.html", path.name: path}

    def serve(route):
        name = route.request.url.removeprefix("http://localhost/")
        route.fulfill(path=files.get(name, NODE_MODULES / name))

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium_path()).new_page()
        page.route("**/*", serve)
        page.goto("http://localhost/")
        return page.evaluate(f"{function}('/{path.name}')")


def chromium_path() -> str:
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), "")
    _need(found, "Chromium")
    return found


def _need(present: object, name: str) -> None:
    if not present:
        stop = pytest.fail if os.environ.get("AUTORIG_REQUIRE_CLIENTS") == "1" else pytest.skip
        stop(f"needs {name}; run `make clients`")


def _run(command: list[object], **environment: str) -> str:
    words, env = [str(word) for word in command], os.environ | environment
    done = subprocess.run(words, capture_output=True, encoding="utf-8", env=env, timeout=TIMEOUT)
    assert done.returncode == 0, f"{words[0]} exited with {done.returncode}:\n{done.stdout}\n{done.stderr}"
    return done.stdout
