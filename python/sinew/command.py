"""The `sinew` command of a wheel, which holds a whole installation."""

import os
import sys
from pathlib import Path


def main() -> None:
    program = str(Path(__file__).parent / "native/bin/sinew")
    # So that a manifest's `python3` is the one that has this package.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.execv(program, [program, *sys.argv[1:]])
