"""Writes a manual page for each program, from what its --help says.

Usage: man_pages.py FOLDER PROGRAM...
"""

import re
import subprocess
import sys
from pathlib import Path


def escaped(text: str) -> str:
    lines = text.replace("\\", "\\e").replace("-", "\\-").splitlines()
    return "\n".join("\\&" + line.rstrip() for line in lines)


def help_of(program: Path, words: list[str]) -> str:
    return subprocess.check_output([program, *words, "--help"], text=True, timeout=60).strip()


def sections(program: Path, words: list[str], text: str) -> list[str]:
    """Gives a command's help, and that of each subcommand that is no program of its own."""
    parts = [f".nf\n{escaped(text)}\n.fi"]
    listed = text.partition("\nSubcommands:\n")[2]
    for name, summary in re.findall(r"^  (\S+) +(.*)$", listed, re.MULTILINE):
        if not summary.startswith("See `sinew"):
            command = [*words, name]
            parts.append(f'.SS "{escaped(" ".join([program.name, *command]))}"')
            parts += sections(program, command, help_of(program, command))
    return parts


def page(program: Path) -> str:
    text = help_of(program, [])
    summary, _, rest = text.partition("\n")
    return "\n".join(
        [
            '.\\" -*- coding: UTF-8 -*-',
            f'.TH {program.name.upper()} 1 "" Sinew',
            f".SH NAME\n{program.name} \\- {escaped(summary.rstrip('.'))[2:]}",
            ".SH DESCRIPTION",
            *sections(program, [], rest.strip()),
            ".SH SEE ALSO\nThe manual in share/doc/sinew, beside the folder of this page.\n",
        ]
    )


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for program in map(Path, sys.argv[2:]):
        (folder / f"{program.name}.1").write_text(page(program), encoding="utf-8")


if __name__ == "__main__":
    main()
