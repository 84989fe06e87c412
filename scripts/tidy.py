"""Runs clang-tidy on each of the project's sources in a finished build folder.

Usage: tidy.py BUILD [FOLDER], where FOLDER limits it to the sources there.
A source that has passed is not looked at again until its object file or the checks change.
"""

import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def members(unit: Path) -> list[Path]:
    """Gives the sources in one translation unit, which may be a unity file."""
    if unit.parent.name != "Unity":
        return [unit]
    return [Path(name) for name in re.findall(r'^#include "(.*)"', unit.read_text(), re.MULTILINE)]


def compiled_units(build: Path, folder: Path) -> dict[Path, Path]:
    """Gives an object file for each translation unit with a source that people have written."""
    listing = subprocess.check_output(["ninja", "-C", build, "-t", "compdb"])
    known = {entry["file"] for entry in json.loads((build / "compile_commands.json").read_text())}
    units = {}
    for entry in json.loads(listing):
        if entry["file"] not in known or not entry["output"].endswith(".o"):
            continue
        unit = Path(entry["file"])
        if unit.suffix == ".cu":  # Clang 19 cannot read the headers of CUDA 13.
            continue
        if any(s.is_relative_to(folder) and not s.is_relative_to(build) for s in members(unit)):
            units[unit] = build / entry["output"]
    return units


def check(build: Path, source: Path, compiled: Path) -> bool:
    stamp = compiled.with_suffix(".tidy")
    changed = max(path.stat().st_mtime_ns for path in (compiled, ROOT / ".clang-tidy"))
    if stamp.exists() and stamp.stat().st_mtime_ns > changed:
        return True
    result = subprocess.run(
        ["clang-tidy-19", "--quiet", "-p", build, source],
        capture_output=True,
        text=True,
        check=False,
    )
    if result.returncode != 0:
        print(result.stdout or result.stderr, end="", flush=True)
        return False
    stamp.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    units = compiled_units(build, ROOT.joinpath(*sys.argv[2:]))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        passed = list(pool.map(lambda unit: check(build, unit, units[unit]), units))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} translation units are clean")
    return 0 if passed and all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
