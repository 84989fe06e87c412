"""The page, in headless Chromium."""

import json
import os
import shutil
import struct
import unittest

import sinew
from harness import EXAMPLES, PROGRAMS, eventually, run
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from sinew import robot
from viewer import WithViewer

MARKUP = "<img src=x onerror=document.title='run'><b>bold</b>"

# The colours of a canvas, however it was drawn.
COLOURS = """
const from = document.querySelector(arguments[0]), copy = document.createElement('canvas');
if (!from || !from.width) return [];
const pen = Object.assign(copy, {width: from.width, height: from.height}).getContext('2d');
pen.drawImage(from, 0, 0);
return [...new Set(new Uint32Array(pen.getImageData(0, 0, copy.width, copy.height).data.buffer))];
"""


def open_browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "--headless",
        "--no-sandbox",
        "--disable-dev-shm-usage",
        "--enable-unsafe-swiftshader",
        "--no-proxy-server",
        "--disable-background-networking",
        "--disable-component-update",
        "--window-size=1500,1060",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    os.environ.update(SE_AVOID_STATS="true", SE_OFFLINE="true", no_proxy="localhost,127.0.0.1")
    return webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver")))


@unittest.skipUnless(shutil.which("chromedriver"), "it needs Chromium and its driver")
class Page(WithViewer):
    @classmethod
    def setUpClass(cls):
        cls.browser = open_browser()
        cls.addClassCleanup(cls.browser.quit)

    def open(self, *arguments):
        self.view(*arguments)
        self.browser.get_log("browser")
        self.browser.get(self.place["url"])
        self.addCleanup(self.browser.get, "about:blank")

    def tearDown(self):
        self.assertEqual(self.browser.get_log("browser"), [])

    def up(self, manifest):
        self.spawn(PROGRAMS / "sinew", "up", manifest)
        self.addCleanup(run, "down")

    def text(self, selector):
        script = (
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent).join()"
        )
        return self.browser.execute_script(script, selector)

    def click(self, selector, words):
        script = """const all = [...document.querySelectorAll(arguments[0])];
            const found = all.find(e => e.textContent.includes(arguments[1]));
            for (const name of ['pointerdown', 'click']) found?.dispatchEvent(new Event(name));
            return !!found"""
        eventually(lambda: self.browser.execute_script(script, selector, words))

    def colours(self, selector):
        return set(self.browser.execute_script(COLOURS, selector))

    def test_a_live_system_is_drawn_plotted_and_tuned(self):
        self.open()
        eventually(
            lambda: self.text("#state").startswith("0 components") and self.colours("#scene canvas")
        )
        empty = len(self.colours("#scene canvas"))
        manifest = (
            f"include: {EXAMPLES / 'depth.yaml'}\ncomponents: {{camera: {{params: {{rate: 5}}}}}}"
        )
        self.up(self.write("m.yaml", manifest))
        eventually(lambda: "camera/depth: 640 × 480" in self.text("figcaption"))
        eventually(lambda: len(self.colours("#images canvas")) > 50)
        eventually(lambda: len(self.colours("#scene canvas")) > empty + 100)
        eventually(lambda: "camera/depth: 5 Hz" in self.text("#system title"))
        eventually(lambda: "SIMULATED" in self.text("#log"))

        self.click("#channels button", "obstacle")
        self.click("#fields button", "distance")
        eventually(
            lambda: len(self.colours("#plot")) > 10 and "obstacle distance" in self.text("#legend")
        )

        self.click("#system .component", "cloud: running")
        step = (By.CSS_SELECTOR, "#parameters input[aria-label=step]")
        eventually(lambda: self.browser.find_elements(*step))
        self.browser.find_element(*step).send_keys(Keys.BACKSPACE, "4", Keys.ENTER)
        eventually(lambda: run("param", "cloud", "step").stdout == "4\n")

    def test_spheres_flights_voxels_and_flow_graphs_are_drawn(self):
        self.write(
            "g.yaml", "nodes: {go: start, wait: {node: delay, time: 1h}}\nedges: [go => wait]"
        )
        self.up(self.write("m.yaml", "components: {g: {run: sinew-flow, params: {graph: g.yaml}}}"))
        self.open()
        eventually(lambda: self.text("#flows .active title").startswith("wait"))
        before = self.colours("#scene canvas")

        fields = [
            {"name": name, "type": "float", "offset": 4 * i}
            for i, name in enumerate(("x", "y", "z", "radius"))
        ]
        voxels = robot.Engine(0.2).fuse([[x / 5, -0.5, 0.1 + x / 10] for x in range(9)]).data
        things = {
            "PointCloud": {
                "stride": 16,
                "fields": fields,
                "points": struct.pack("4f", 0, 0, 1, 0.3),
            },
            "BallFlights": {"flights": [{"position": {"y": 1, "z": 1}, "velocity": {"z": 1}}]},
            "VoxelMap": {"data": voxels},
        }
        writers = []
        for name, value in things.items():
            writers.append(sinew.Writer(name, getattr(sinew.msg, name), retain=1))
            writers[-1].put(value)
            eventually(lambda old=before: len(self.colours("#scene canvas") - old) > 5)
            before |= self.colours("#scene canvas")

    def test_all_text_stays_text(self):
        command = ["sh", "-c", 'echo "$0"; exec sleep 600', MARKUP]
        manifest = json.dumps({"components": {"talker": {"run": command}}})
        self.up(self.write("m.yaml", manifest))
        writer = sinew.Writer("words", sinew.struct(MARKUP, [(MARKUP, "S64")]), retain=1)
        writer.put((MARKUP.encode(),))
        self.open()
        self.click("#channels button", "words")
        eventually(lambda: self.text("#fields").count(MARKUP) == 2 and MARKUP in self.text("#log"))
        self.assertIn(MARKUP, self.text("#channels"))
        self.assertEqual(
            (self.browser.title, self.browser.find_elements(By.CSS_SELECTOR, "img, b")),
            ("Sinew", []),
        )

    def test_a_recording_plays_pauses_and_seeks(self):
        recording = self.folder / "run.mcap"
        self.write(
            "g.yaml",
            "nodes: {n: {node: count, from: 0, to: 600, period: 1s}, o: {node: put, channel: n}}\n"
            "edges: [n -> o]",
        )
        manifest = self.write(
            "m.yaml", "components: {g: {run: sinew-flow, params: {graph: g.yaml, status: ''}}}"
        )
        run("up", manifest, "--virtual-time", "--record", recording)
        self.open(recording)
        self.click("#channels button", "n")
        eventually(lambda: self.text("#fields") == "value 1")
        self.assertIn("g: recorded", self.text("#system title"))
        self.click("#pause", "Pause")
        eventually(lambda: self.text("#pause") == "Play")
        self.browser.execute_script(
            "const s = document.getElementById('position'); s.value = 400.5;"
            "s.dispatchEvent(new Event('input'))"
        )
        eventually(
            lambda: (
                self.text("#fields") == "value 400" and self.text("#clock") == "400.5 of 600.0 s"
            )
        )
