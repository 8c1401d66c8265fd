#!/bin/sh
# Install the real programs that the tests open our files with into .clients/. What is there is left alone.
set -eu
cd "$(dirname "$0")/../.."
mkdir -p .clients

system_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "error: install these with your system's package manager, and run this again: $*" >&2
        exit 1
    fi
    as_root=$([ "$(id -u)" = 0 ] || echo sudo)
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$@"
}

# The Khronos validator, three.js, three-vrm, and FBX2glTF for the Autodesk FBX SDK that is built into it.
# The last copy marks a finished install.
if ! cmp -s tests/clients/package.json .clients/installed.json; then
    cp tests/clients/package.json .clients/package.json
    npm install --prefix .clients --no-audit --no-fund --no-package-lock --ignore-scripts --loglevel error
    chmod +x .clients/node_modules/fbx2gltf/bin/*/FBX2glTF
    cp tests/clients/package.json .clients/installed.json
fi

# Blender as a module. It is built for one Python and for numpy 1, so it gets its own environment.
blender=.clients/blender/bin/python
$blender -m pip --version >/dev/null 2>&1 || "${BLENDER_PYTHON:-python3.11}" -m venv --clear .clients/blender
$blender -m pip install --quiet --disable-pip-version-check --only-binary :all: bpy==5.0.1 "numpy<2"
if ! $blender -c "import bpy" 2>/dev/null; then
    system_packages libgl1 libice6 libsm6 libx11-6 libxext6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxt6
    $blender -c "import bpy"
fi

[ -x .clients/godot/godot ] || command -v godot >/dev/null || tests/clients/install_godot.sh .clients/godot

for browser in chromium chromium-browser google-chrome; do
    command -v $browser >/dev/null && exit 0
done
system_packages chromium
