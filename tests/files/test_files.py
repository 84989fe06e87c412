"""Each kind of file that people type or save, through the command that reads it."""

import os
import re
import resource
import shutil
import subprocess
from pathlib import Path

from harness import EXAMPLES, PATIENCE, PROGRAMS, InDomain

MIB = 1 << 20
HERE = Path(__file__).resolve().parent
STORED = HERE.parent / "compatibility/1.0/files"
PLAN = "sinew plan --urdf duo.urdf --srdf duo.srdf --scene scene.yaml --request request.yaml"
FUSE = "sinew fuse frames --voxel 0.1 --memory 16MiB --mesh out.ply --map out.map"
FUSED = f"{FUSE} >&2 && sinew query out.map"
RUN = "sinew up --virtual-time --for 10ms"

# The file, its limit in bytes, and a command that prints what it has made of it.
KINDS = [
    ("depth.yaml", MIB, "sinew graph depth.yaml"),
    ("hello.yaml", 4 * MIB, "sinew flow run hello.yaml --virtual-time"),
    ("links.yaml", MIB, "sinew links --check links.yaml"),
    ("duo.urdf", 8 * MIB, PLAN),
    ("duo.srdf", 8 * MIB, PLAN),
    ("scene.yaml", MIB, PLAN),
    ("request.yaml", MIB, PLAN),
    ("solo_limits.yaml", MIB, f"{RUN} cell.yaml"),
    ("markers.csv", MIB, f"{RUN} cell.yaml"),
    ("sensors.yaml", MIB, f"{RUN} cell.yaml"),
    ("store/d28b9f9d3d0a2f5f.json", MIB, "sinew model show d28b9f9d3d0a2f5f --store store"),
    ("frames/depth.txt", 64 * MIB, FUSED),
    ("frames/groundtruth.txt", 64 * MIB, FUSED),
    ("camera.yaml", MIB, FUSED.replace("--voxel", "--calibration camera.yaml --voxel")),
    ("throw.csv", 256 * MIB, "sinew track throw.csv --plot plot.svg"),
    ("counts.csv", 64 * MIB, "sinew electrodes approaches counts.csv"),
    ("rows.csv", 256 * MIB, "sinew model train rows.csv --iterations 5 --store new"),
    (
        "points.ply",
        2048 * MIB,
        f"{RUN} cloud.yaml --record c.mcap >&2 && sinew export c.mcap cloud",
    ),
]

FORMS = {
    "a byte-order mark": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "UTF-16 from Notepad": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "big-endian UTF-16": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
}
TABLE_FORMS = {
    "tabs": lambda text: re.sub(", ?| ", "\t", text).encode(),
    "semicolons and decimal commas": lambda text: re.sub(
        r"(\d)\.(\d)", r"\1,\2", re.sub(", ?| ", ";", text)
    ).encode(),
}

LAUGHS = "a0: &a0 [x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}, *a{n}, *a{n}]\n" for n in range(20)
)
# Within the limit of size, and beyond another. With a word of the refusal.
TOO_MUCH = [
    (".yaml", "a: " + "[" * 100_000, "limit of 32"),
    (".yaml", LAUGHS, "alias"),
    (".urdf", "<robot>" + "<a>" * 100_000, "32"),
    (".srdf", "<robot>" + "<a>" * 100_000, "32"),
    (".csv", "x,truth:y\n" + "1," * 100_000, "8 KiB"),
    (".txt", "1 " * 100_000 + "\n", "8 KiB"),
]


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (128 * MIB, 128 * MIB))
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


class Files(InDomain):
    def setUp(self):
        super().setUp()
        self.clean = shutil.copytree(STORED, self.folder / "clean")
        shutil.copytree(EXAMPLES / "robot", self.clean, dirs_exist_ok=True)
        shutil.copytree(HERE / "samples", self.clean, dirs_exist_ok=True)
        shutil.copy(EXAMPLES / "depth.yaml", self.clean)
        shutil.copy(EXAMPLES / "flow/hello.yaml", self.clean)

    def read(self, name, command, change, limits=None):
        work = self.folder / "work"
        shutil.rmtree(work, ignore_errors=True)
        change(shutil.copytree(self.clean, work) / name)
        result = subprocess.run(
            ["bash", "-c", command],
            cwd=work,
            env=os.environ | {"PATH": f"{PROGRAMS}:{os.environ['PATH']}"},
            preexec_fn=limits,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
            check=False,
        )
        return result.returncode, result.stdout, result.stderr

    def result(self, name, command, form):
        status, out, err = self.read(
            name, command, lambda path: path.write_bytes(form(path.read_text()))
        )
        self.assertEqual(status, 0, out + err)
        return sorted(re.sub(r"[\d.]+ [mµ]s\b|pid \d+", "TIME", out).splitlines())

    def expect_refusal(self, name, command, change, cause):
        status, out, err = self.read(name, command, change, capped)
        self.assertEqual(status, 1, out + err)
        self.assertRegex(out + err, f"{Path(name).name}.*({cause})")

    def test_each_form_gives_the_result_of_a_clean_file(self):
        for name, _, command in KINDS:
            clean = self.result(name, command, str.encode)
            self.assertTrue(clean)
            for form, write in (
                FORMS | (TABLE_FORMS if name.endswith((".csv", ".txt")) else {})
            ).items():
                with self.subTest(file=name, form=form):
                    self.assertEqual(self.result(name, command, write), clean)

    def test_named_columns_may_come_in_any_order(self):
        def mirrored(text):
            return "".join(",".join(line.split(",")[::-1]) + "\n" for line in text.split()).encode()

        def with_remarks(text):
            return text.replace("\n", ",remarks\n").encode()

        commands = {name: command for name, _, command in KINDS}
        for name, form in (
            ("throw.csv", mirrored),
            ("throw.csv", with_remarks),
            ("rows.csv", mirrored),
        ):
            with self.subTest(file=name, form=form.__name__):
                clean = self.result(name, commands[name], str.encode)
                self.assertEqual(self.result(name, commands[name], form), clean)

    def test_a_damaged_first_row_is_no_heading(self):
        for cell in ("NaN", "n/a", "#DIV/0!", "about 7"):
            with self.subTest(cell=cell):
                self.expect_refusal(
                    "counts.csv",
                    "sinew electrodes approaches counts.csv",
                    lambda path, cell=cell: path.write_text(f"{cell},5\n{path.read_text()}"),
                    ":1: column 1 is '" + cell[:3],
                )

    def test_a_file_past_its_size_is_refused_under_a_memory_cap(self):
        for name, limit, command in KINDS:
            with self.subTest(file=name):
                self.expect_refusal(
                    name, command, lambda path, size=limit + 1: os.truncate(path, size), "limit"
                )

    def test_nesting_aliases_and_long_lines_are_refused_under_a_memory_cap(self):
        for name, _, command in KINDS:
            for ending, text, cause in TOO_MUCH:
                if name.endswith(ending):
                    with self.subTest(file=name, text=text[:20]):
                        self.expect_refusal(
                            name, command, lambda path, text=text: path.write_text(text), cause
                        )
