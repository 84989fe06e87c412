"""The fenced blocks of the manual. As a program, it writes those of C++ to FOLDER/PAGE_N.inc."""

import re
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@dataclass
class Block:
    language: str
    marks: dict  # file=NAME: the reader saves it so. same=NAME: it is a part of that file.
    text: str
    line: int


def blocks_of(page):
    text = page.read_text()
    for found in re.finditer(r"^```(\w*)(.*?)\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        marks = dict(mark.split("=") for mark in found[2].split())
        yield Block(found[1], marks, found[3], text.count("\n", 0, found.start()) + 2)


def fragments():
    for page in PAGES:
        code = [b for b in blocks_of(page) if b.language == "cpp" and "same" not in b.marks]
        for number, block in enumerate(code, 1):
            yield f"{page.stem}_{number}.inc", f'#line {block.line} "{page.name}"\n{block.text}'


if __name__ == "__main__":
    for name, text in fragments():
        path = Path(sys.argv[1]) / name
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
