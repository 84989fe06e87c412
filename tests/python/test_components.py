import os
import signal
import sys
import unittest

import numpy as np
import sinew
from harness import PATIENCE, PROGRAMS, InDomain, eventually, run

SOURCE = """
import sys, sinew
c = sinew.Component("Counts")
period = c.duration("period", 0.1, "Between numbers")
out = c.output("numbers", sinew.msg.Values)
sent = []
def tick():
    sent.append(c.now_ns())
    out.put({"names": ["n"], "values": [len(sent)]})
c.every(period.value, tick)
sys.exit(c.run())
"""

SINK = """
import sys, sinew
c = sinew.Component("Scales")
gain = c.parameter("gain", 2.0, "The factor", range=(0, 10), live=lambda: c.log("changed"))
fails_at = c.parameter("fails_at", 0, "The number at which it raises")
out = c.output("scaled", float)
def take(message):
    if message["values"][0] == fails_at.value:
        raise KeyError("on purpose")
    out.put(gain.value * message["values"][0])
c.input("numbers", sinew.msg.Values, take).deadline(3600, lambda: c.warn("silent"))
c.on_stop(lambda: c.log("stopping"))
sys.exit(c.run())
"""


class Components(InDomain):
    def setUp(self):
        super().setUp()
        self.write("source.py", SOURCE)
        self.write("sink.py", "#!/usr/bin/env python3" + SINK).chmod(0o755)
        self.manifest = self.write(
            "m.yaml",
            "components:\n"
            "  sink: {run: ./sink.py, params: {gain: 3}}\n"
            "  source: {run: python3 -u source.py, params: {period: 10ms}, after: sink}\n",
        )

    def test_a_run_in_virtual_time_is_recorded_and_read_back(self):
        files = [self.folder / name for name in ("a.mcap", "b.mcap")]
        for file in files:
            up = run("up", self.manifest, "--virtual-time", "--for", "1s", "--record", file)
            self.assertEqual(up.returncode, 0, up.stderr)
        self.assertEqual(files[0].read_bytes(), files[1].read_bytes())
        recording = sinew.Recording(files[0])
        self.assertEqual(sorted(recording.channels), ["numbers", "scaled"])
        scaled = list(recording.read("sc*"))
        self.assertEqual([one.value for one in scaled], [3.0 * n for n in range(1, 101)])
        self.assertEqual(set(np.diff([one.origin_ns for one in scaled])), {10_000_000})
        late = next(recording.read("numbers", from_ns=scaled[50].log_ns))
        self.assertEqual((late.value.names, late.value["values"][0]), (["n"], 51))

    def test_the_launcher_knows_its_parameters_and_ports(self):
        check = run("check", self.manifest, "--set", "sink.gain=11")
        self.assertIn("must be from 0 to 10", check.stderr)
        self.assertRegex(run("graph", self.manifest).stdout, r"numbers +\S*Values +source +sink")

    def test_a_live_one_changes_survives_damage_and_stops_cleanly(self):
        scaled = sinew.Reader("scaled", float)
        up = self.spawn(PROGRAMS / "sinew", "up", self.manifest)
        self.assertEqual(scaled.next(PATIENCE).value, 3)
        sinew.Writer("numbers", bytes).put(b"junk")
        eventually(lambda: run("param", "sink", "gain", "0").returncode == 0)
        eventually(lambda: scaled.next(PATIENCE).value == 0)
        up.send_signal(signal.SIGINT)
        self.assertEqual(up.wait(PATIENCE), 0)
        self.assertRegex(up.stdout.read(), r"(?s)malformed packet.*changed.*stopping")

    def test_an_exception_ends_it_with_its_traceback(self):
        up = run("up", self.manifest, "--virtual-time", "--set", "sink.fails_at=2")
        self.assertEqual(up.returncode, 1)
        self.assertRegex(up.stdout, r'(?s)sink.py", line 9, in take.*KeyError')

    def test_ctrl_c_ends_one_that_runs_alone(self):
        numbers = sinew.Reader("numbers")
        source = self.spawn(sys.executable, self.folder / "source.py", "--period=1ms")
        self.assertEqual(numbers.next(PATIENCE).value.names, ["n"])
        source.send_signal(signal.SIGINT)
        self.assertEqual(source.wait(PATIENCE), 0)

    def test_sinew_new_makes_one_that_passes_its_test(self):
        project = self.folder / "my-thing"
        self.assertEqual(run("new", project, "--python").returncode, 0)
        test = ["up", project / "test.yaml", "--virtual-time"]
        self.assertEqual(run(*test).returncode, 0)
        self.assertEqual(run(*test, "--set", "my-thing.gain=3").returncode, 1)
        self.assertIn("exists already", run("new", project).stderr)
        self.assertEqual(run("new", self.folder / "a b").returncode, 2)


class ForeignRecordings(unittest.TestCase):
    def test_a_ros_bag_is_read(self):
        folder = os.path.join(os.environ.get("SINEW_DATA", ""), "mcap")
        bags = [
            os.path.join(at, name)
            for at, _, names in os.walk(folder)
            for name in names
            if "talker" in name and name.endswith(".mcap")
        ]
        if not bags:
            self.skipTest("SINEW_DATA has no bag of ROS's talker")
        first = next(sinew.Recording(bags[0]).read("*topic"))
        self.assertEqual(first.value, {"data": "Hello, world! 0"})
