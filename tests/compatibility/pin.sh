#!/usr/bin/env bash
# Writes the ABI and the surface of what `./run build` has built into a folder for its release.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")"
source abi.sh
build=$(realpath ../../build)
release=$("$build/bin/sinew" --version | grep -oE '[0-9]+\.[0-9]+')
if [[ -e $release/surface.txt ]]; then
  echo "Release $release is pinned already. Raise the version in CMakeLists.txt." >&2
  exit 1
fi
mkdir -p "$release"
write_abi "$build/lib/libsinew.so" >"$release/libsinew.abi"
PYTHONPATH=$build/lib/python3/dist-packages ../../.venv/bin/python -B surface.py "$build" >"$release/surface.txt"
