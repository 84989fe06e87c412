"""A `sinew view` on a free port of loopback."""

import json
import signal

from harness import PATIENCE, PROGRAMS, InDomain
from websockets.sync.client import connect


class WithViewer(InDomain):
    def view(self, *arguments):
        self.viewer = self.spawn(PROGRAMS / "sinew", "view", "--port", "0", "--json", *arguments)
        said = self.viewer.stdout.readline()
        self.assertTrue(said, "it has not started")
        self.place = json.loads(said)
        self.port, self.token = self.place["port"], self.place["token"]

    def connect(self, subprotocol, path="/", **options):
        address = f"ws://127.0.0.1:{self.port}{path}"
        socket = connect(address, subprotocols=[subprotocol], max_size=None, proxy=None, **options)
        self.addCleanup(socket.close)
        return socket

    def last_words(self):
        self.viewer.send_signal(signal.SIGINT)
        self.assertEqual(self.viewer.wait(PATIENCE), 0)
        return self.viewer.stderr.read()
