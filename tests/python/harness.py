"""A private domain with a real daemon, for each test."""

import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

PATIENCE = 60
PROGRAMS = Path(os.environ["SINEW_PROGRAMS"])
EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def eventually(condition):
    limit = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > limit:
            raise TimeoutError("the condition never held")
        time.sleep(0.002)


def run(*words):
    return subprocess.run(
        [PROGRAMS / "sinew", *words], capture_output=True, text=True, timeout=PATIENCE, check=False
    )


class InDomain(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="sinew")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)
        os.environ["SINEW_RUNTIME_DIR"] = folder.name
        os.environ["SINEW_DOMAIN"] = "test"
        os.environ["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        self.assertEqual(run("daemon", "start").returncode, 0)
        self.addCleanup(run, "daemon", "stop")

    def write(self, name, text):
        (self.folder / name).write_text(text)
        return self.folder / name

    def spawn(self, *command):
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process
