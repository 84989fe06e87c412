"""What was written and stored with each release still works.

A release's session.txt has commands after "$ ", each followed by what it printed then. A line of
JSON may have gained keys since, and other lines may have come between.
"""

import json
import math
import os
import re
import shutil
import subprocess
from pathlib import Path

from harness import PATIENCE, PROGRAMS, InDomain
from surface import surface

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/session.txt"))
TEST_PROGRAMS = PROGRAMS.parent / "tests"


def holds(now, then):
    """In `then`, "*" stands for any value."""
    if isinstance(then, dict):
        return isinstance(now, dict) and all(k in now and holds(now[k], then[k]) for k in then)
    if isinstance(then, list):
        return isinstance(now, list) and len(now) == len(then) and all(map(holds, now, then))
    if isinstance(then, float):
        return math.isclose(now, then, rel_tol=1e-6)
    return then in ("*", now)


def values_in(text):
    while text := text.lstrip():
        value, end = json.JSONDecoder().raw_decode(text)
        yield value
        text = text[end:]


class Releases(InDomain):
    def test_no_name_is_gone(self):
        now = surface(PROGRAMS.parent)
        for release in RELEASES:
            then = set((release / "surface.txt").read_text().splitlines())
            self.assertEqual(sorted(then - now), [])

    def test_programs_and_files_give_the_same_answers(self):
        self.assertTrue(RELEASES)
        for release in RELEASES:
            files = shutil.copytree(release, self.folder / release.name) / "files"
            shutil.copy(TEST_PROGRAMS / f"release-{release.name}-plugins.so", files)
            for step in re.split(r"^\$ ", (release / "session.txt").read_text(), flags=re.M)[1:]:
                command, *expected = filter(None, step.splitlines())
                with self.subTest(release=release.name, command=command):
                    self.check(command, files, expected)

    def check(self, command, folder, expected):
        path = f"{PROGRAMS}:{TEST_PROGRAMS}:{os.environ['PATH']}"
        result = subprocess.run(
            ["bash", "-c", command],
            cwd=folder,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            check=False,
        )
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        if expected and expected[0][0] in "[{":
            now = list(values_in(result.stdout))
            self.assertTrue(holds(now, [json.loads(line) for line in expected]), now)
        else:
            self.assertEqual(
                [line for line in result.stdout.splitlines() if line in expected],
                expected,
                result.stdout,
            )
