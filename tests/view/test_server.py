"""Who gets in, and what a client that misbehaves can do."""

import http.client
import json
import socket

import sinew
from harness import EXAMPLES, PATIENCE, PROGRAMS, eventually, run
from viewer import WithViewer
from websockets.exceptions import InvalidStatus

PAGE, FOXGLOVE = "sinew.view.v1", "foxglove.websocket.v1"


class Server(WithViewer):
    def status(self, path="/", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        self.addCleanup(connection.close)
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status

    def raw_socket(self, subprotocol):
        link = socket.create_connection(("127.0.0.1", self.port), PATIENCE)
        self.addCleanup(link.close)
        link.sendall(
            b"GET / HTTP/1.1\r\nHost: localhost\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
            b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n"
            b"Sec-WebSocket-Protocol: " + subprotocol.encode() + b"\r\n\r\n"
        )
        self.assertIn(b" 101 ", link.recv(4096))
        return link

    def test_host_origin_and_path_are_checked(self):
        self.view()
        self.assertEqual(
            [self.status(), self.status("/page.js"), self.status(Host="LocalHost:9")], [200] * 3
        )
        for name in ("robot.example", "127.0.0.1.example", "192.0.2.1", ""):
            self.assertEqual(self.status(Host=name), 403, name)
        for path in ("/../CMakeLists.txt", "/wrong/page.js", f"/{self.token}/../x"):
            self.assertEqual(self.status(path), 403, path)
        self.assertEqual(self.status("/absent"), 404)
        for subprotocol, path in ((PAGE, "/"), (PAGE, f"/{self.token}/"), (FOXGLOVE, "/")):
            with self.assertRaises(InvalidStatus):
                self.connect(subprotocol, path, origin="https://other.example")
        self.connect(FOXGLOVE, f"/{self.token}/", origin="https://other.example")
        self.assertIn("10 visits refused, 0 malformed", self.last_words())

    def test_it_listens_on_loopback_alone(self):
        self.view()
        with open("/proc/net/tcp") as table:
            places = [line.split()[1] for line in table if line.split()[3] == "0A"]
        self.assertEqual(
            [p for p in places if p.endswith(f":{self.port:04X}")], [f"0100007F:{self.port:04X}"]
        )

    def test_a_change_needs_the_token(self):
        self.spawn(PROGRAMS / "sinew", "up", EXAMPLES / "wheel.yaml")
        self.addCleanup(run, "down")
        eventually(lambda: run("param", "smoother", "weight").returncode == 0)
        self.view()
        change = json.dumps(
            {"op": "set", "component": "smoother", "name": "weight", "value": "0.7"}
        )
        for path, value in (("/", "0.2\n"), (f"/{self.token}/", "0.7\n")):
            page = self.connect(PAGE, path)
            page.send(change)
            self.assertEqual("needs the token" in page.recv(PATIENCE), path == "/")
            self.assertEqual(run("param", "smoother", "weight").stdout, value)

    def test_what_is_malformed_is_refused_and_counted(self):
        self.view()
        frames = [
            b"\x81\x02hi",  # It has no mask.
            b"\x83\x80\0\0\0\0",  # A reserved opcode.
            b"\x81\x82\0\0\0\0\xff\xfe",  # No UTF-8.
            b"\x82\xff" + (1 << 40).to_bytes(8, "big") + b"\0\0\0\0",
        ]
        for frame in frames:
            link = self.raw_socket(PAGE)
            link.sendall(frame)
            self.assertEqual(link.recv(4096)[0], 0x88, "a frame that closes")
            link.close()
        page = self.connect(PAGE)
        for message in (
            "{",
            "[" * 10000,
            "3",
            '{"op": 3}',
            '{"op": "packets", "channels": [1]}',
            '{"op": "x"}',
        ):
            page.send(message)
            self.assertIn("error", json.loads(page.recv(PATIENCE)))
        eventually(
            lambda: (
                page.send('{"op": "overview"}')
                or json.loads(page.recv(PATIENCE))["malformed"] == 10
            )
        )

    def test_a_client_that_reads_nothing_costs_bounded_memory_and_no_slot(self):
        writer = sinew.Writer("big", str, max_size=1 << 20, depth=4)
        self.view()
        frozen = self.raw_socket(FOXGLOVE)
        wish = b'{"op":"subscribe","subscriptions":[{"id":1,"channelId":1}]}'
        frozen.sendall(bytes([0x81, 0x80 | len(wish), 0, 0, 0, 0]) + wish)

        def info():
            return json.loads(run("info", "big", "--json", "--window", "1ms").stdout)

        def has_stalled():
            for _ in range(300):
                writer.put("x" * 1_000_000)
            return any(port["backlog"] > 600 for port in info()["ports"])

        eventually(has_stalled)
        self.assertEqual([port["held"] for port in info()["ports"]], [0, 0])
        with open(f"/proc/{self.viewer.pid}/status") as status:
            (peak,) = (int(line.split()[1]) for line in status if line.startswith("RssAnon"))
        self.assertLess(peak, 30_000, "KiB")
        page = self.connect(PAGE)
        page.send('{"op": "overview"}')
        (channel,) = json.loads(page.recv(PATIENCE))["channels"]
        own = sum(port["lost"] for port in channel["ports"])
        self.assertGreater(own, 0)
        self.assertEqual(channel["lost"], info()["lost"] - own, "the viewer's own is left out")
        self.last_words()
