"""Follows each page of the manual as a reader would. docs/code-map.md has the conventions."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import textwrap
import unittest
from pathlib import Path

from blocks import PAGES, ROOT, blocks_of, fragments
from harness import PROGRAMS, InDomain, eventually
from surroundings import AROUND, BEFORE

NOT_RUN = ("./run", "sudo ", "ssh ", "scp ")


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-") for text in headings}


class Text(unittest.TestCase):
    def test_each_link_leads_somewhere_and_each_page_is_listed(self):
        for page in PAGES:
            for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text()):
                with self.subTest(page=page.name, link=name):
                    target = page.parent / name if name else page
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))
        for page in PAGES[1:]:
            self.assertIn(f"(docs/{page.name})", PAGES[0].read_text())

    def test_each_fragment_of_cpp_is_compiled(self):
        included = re.findall(
            r'#include "(.*\.inc)"', (ROOT / "tests/docs/code_test.cc").read_text()
        )
        self.assertEqual(set(included), {name for name, _ in fragments()})


class Page(InDomain):
    def follow(self, page):
        self.cwd = self.folder / "reader"
        shutil.copytree(ROOT / "examples", self.cwd / "examples")
        (self.cwd / "build").symlink_to(PROGRAMS.parent)
        for name in ("clientlib", "components"):
            (self.cwd / name).symlink_to(ROOT / name)
        self.env = os.environ | {
            "PATH": f"{PROGRAMS}:{os.environ['PATH']}",
            "SINEW_STORE": str(self.folder / "store"),
            "TESTS": str(ROOT / "tests"),
            "SEEDS": str(ROOT / "tests/fuzz/seeds"),
        }
        self.addCleanup(self.run_line, "SINEW_DOMAIN=robot sinew daemon stop", check=False)
        self.running = []
        self.addCleanup(self.interrupt)
        before = BEFORE.get(page.stem, "")
        if "SINEW_DATA" in before and "SINEW_DATA" not in os.environ:
            self.skipTest("it needs SINEW_DATA")
        for line in before.strip().splitlines():
            self.type(line.strip())
        for block in blocks_of(page):
            with self.subTest(line=block.line):
                self.take(block)

    def take(self, block):
        if "same" in block.marks:
            self.assertIn(block.text, (self.cwd / block.marks["same"]).read_text())
        elif "file" in block.marks:
            (self.cwd / block.marks["file"]).write_text(block.text)
        elif block.language == "sh":
            for line in block.text.splitlines():
                self.type(line)
            self.interrupt()
        elif block.language == "yaml":
            for document in block.text.split("---\n"):
                self.check_yaml(document)
        elif block.language == "python":
            self.run_python(block.text)
        else:  # tests/docs/code_test.cc has the first, and tests/packages the second.
            self.assertIn(block.language, ("cpp", "cmake", ""))

    def run_line(self, line, check=True):
        state = self.folder / "state"
        result = subprocess.run(
            ["bash", "-ec", f"{line}\nenv -0 > {state}"],
            cwd=self.cwd,
            env=self.env,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=600,
            check=False,
        )
        if check:
            self.assertEqual(result.returncode, 0, f"{line}\n{result.stdout}{result.stderr}")
            self.env = dict(pair.split("=", 1) for pair in state.read_text().split("\0")[:-1])
            self.cwd = Path(self.env["PWD"])
        return result.stdout

    def type(self, line):
        comment = line.partition(" # ")[2]
        if line.startswith(NOT_RUN):
            return
        if line.startswith("sinew bench"):
            self.run_line(line.partition(" # ")[0] + " --help")
            known = self.run_line(" ".join(line.split()[:3]) + " --help")
            for flag in re.findall(r"--[\w-]+", line):
                self.assertIn(flag, known)
        elif re.search("Ctrl-C|terminal", comment):
            self.start(line)
        else:
            output = self.run_line(line)
            if printed := re.search(r"Prints (\S+)", comment):
                self.assertRegex(output, rf"\b{re.escape(printed[1])}\b")
            if stored := re.search(r"stored model (\w+)", output):
                self.env["ID"] = stored[1]

    def start(self, line):
        log = self.folder / f"log{len(self.running)}"
        with log.open("w") as file:
            process = subprocess.Popen(
                ["bash", "-c", f"exec {line}"],
                cwd=self.cwd,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
            )
        self.running.append((process, log))

        def under_way():
            command = shlex.split(line)[1]
            if command == "up":
                states = {one["state"] for one in json.loads(self.run_line("sinew ps --json"))}
                return states == {"running"}
            if command == "pub":
                return shlex.split(line)[2] in self.run_line("sinew ls --window 10ms")
            return log.stat().st_size > 0

        eventually(lambda: process.poll() is not None or under_way())

    def interrupt(self):
        ended = []
        while self.running:
            process, log = self.running.pop()
            process.send_signal(signal.SIGINT)
            ended.append((process.wait(60), f"{process.args[-1]}\n{log.read_text()[-2000:]}"))
        for status, words in ended:
            self.assertEqual(status, 0, words)

    def check_yaml(self, text):
        key = text.partition(":")[0]
        if key in AROUND and "\ncomponents:" not in text:
            text = re.sub(r"( *)HERE\n", lambda at: textwrap.indent(text, at[1]), AROUND[key])
        (self.cwd / "block.yaml").write_text(text)
        if re.search("^peers:", text, re.MULTILINE):
            self.run_line("sinew links --check block.yaml")
        elif re.search("^nodes:", text, re.MULTILINE):
            self.run_line("sinew flow check block.yaml")
        else:
            self.run_line("sinew check block.yaml")

    def run_python(self, text):
        (self.cwd / "block.py").write_text(f"import sinew\n{text}")
        if "sinew.Component(" in text:
            manifest = {"components": {"block": {"run": [sys.executable, "block.py"]}}}
            (self.cwd / "block.yaml").write_text(json.dumps(manifest))
            self.run_line("sinew up block.yaml --virtual-time --for 2s")
        elif "sinew.Reader(" in text:
            self.start("sinew up examples/depth.yaml --set camera.frames=100")
            self.assertRegex(self.run_line(f"{sys.executable} block.py"), r"\d\.\d")
            self.interrupt()
        else:
            self.run_line(f"{sys.executable} block.py")


for one in PAGES:
    if any(block.language for block in blocks_of(one)):
        setattr(
            Page, f"test_{one.stem.replace('-', '_')}", lambda self, page=one: self.follow(page)
        )
