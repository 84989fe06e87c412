"""The gateway against Fast DDS, in a network that has only loopback."""

import ctypes
import json
import os
import queue
import signal
import subprocess
import threading
import time
import unittest
from collections import defaultdict

CLONE_NEWUSER, CLONE_NEWNET = 0x10000000, 0x40000000


def leave_the_network():
    """Before NumPy starts a thread. The user stays the same."""
    user, group = os.getuid(), os.getgid()
    if ctypes.CDLL(None).unshare(CLONE_NEWNET | (CLONE_NEWUSER if user else 0)) != 0:
        return False
    if user:
        for name, text in (
            ("uid_map", f"{user} {user} 1"),
            ("setgroups", "deny"),
            ("gid_map", f"{group} {group} 1"),
        ):
            with open(f"/proc/self/{name}", "w") as file:
                file.write(text)
    import fcntl
    import socket
    import struct

    set_flags, up = 0x8914, 1
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, set_flags, struct.pack("16sH22x", b"lo", up))
    return True


ISOLATED = leave_the_network()

import numpy as np  # noqa: E402
import sinew  # noqa: E402
from harness import PATIENCE, PROGRAMS, InDomain, eventually, run  # noqa: E402
from samples import SAMPLES, STORE, TWIST, encode, make, plain  # noqa: E402

PEER = PROGRAMS / "../tests/fast_peer"
STRING = "std_msgs/msg/String"


class Peer:
    def __init__(self, test):
        self.process = subprocess.Popen(
            [PEER], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.news = defaultdict(queue.Queue)
        self.types = {}
        listener = threading.Thread(target=self._listen)
        listener.start()
        for step in (
            self.process.stdin.close,
            self.process.stdout.close,
            self.process.wait,
            listener.join,
            self.process.kill,
        ):
            test.addCleanup(step)

    def _listen(self):
        for line in self.process.stdout:
            verb, topic, *rest = line.split()
            self.news[verb, topic].put(rest)

    def _say(self, *words):
        print(*words, file=self.process.stdin, flush=True)

    def open(self, verb, topic, type, qos="r"):
        self.types[topic] = type
        for news in ("matched", "got"):
            self.news[news, "rt" + topic]
        package, _, name = type.split("/")
        self._say(verb, "rt" + topic, f"{package}::msg::dds_::{name}_", qos)

    def matched(self, topic):
        self.news["matched", "rt" + topic].get(timeout=PATIENCE)

    def send(self, topic, cdr):
        self._say("send", "rt" + topic, cdr.hex())

    def get(self, topic, timeout=PATIENCE):
        try:
            (digits,) = self.news["got", "rt" + topic].get(timeout=timeout)
        except queue.Empty:
            return None
        return STORE.deserialize_cdr(bytes.fromhex(digits), self.types[topic])


def repeat(send, receive):
    """DDS drops what is sent before both ends know of each other."""
    for _ in range(10 * PATIENCE):
        send()
        if (answer := receive(0.1)) is not None:
            return answer
    raise TimeoutError("nothing has come")


@unittest.skipUnless(ISOLATED and PEER.exists(), "it needs network namespaces and Fast DDS")
class Gateway(InDomain):
    def start(self, topics, commands=(), gateways=("ros",)):
        manifest = {
            "channels": {name: {"allow": ["gateway"], "expiry": "5s"} for name in commands},
            "components": {
                name: {"run": "sinew-ros", "params": {"topics": topics}} for name in gateways
            },
        }
        self.up = self.spawn(PROGRAMS / "sinew", "up", self.write("m.yaml", json.dumps(manifest)))
        self.addCleanup(run, "down")
        eventually(lambda: run("ps").stdout.count(" running ") == len(gateways))
        return Peer(self)

    def said(self):
        self.up.send_signal(signal.SIGINT)
        self.assertEqual(self.up.wait(PATIENCE), 0)
        return self.up.stdout.read()

    def test_each_type_goes_in_and_comes_out_the_same(self):
        topics = {}
        for number, (message, _, _) in enumerate(SAMPLES):
            kind = {"type": message.__msgtype__, "max_size": "64KiB"}
            expiry = {"expiry": "5s"} if number in (8, 10) else {}
            topics[f"/in{number}"] = {**kind, **expiry, "to": f"c{number}"}
            topics[f"/out/n{number}"] = {**kind, "from": f"c{number}"}
        peer = self.start(topics, commands=("c8", "c10"))
        for number, (message, _, _) in enumerate(SAMPLES):
            peer.open("pub", f"/in{number}", message.__msgtype__)
            peer.open("sub", f"/out/n{number}", message.__msgtype__)
        for number, (message, _, _) in enumerate(SAMPLES):
            with self.subTest(message.__msgtype__):
                back = repeat(
                    lambda n=number, m=message: peer.send(f"/in{n}", encode(m)),
                    lambda timeout, n=number: peer.get(f"/out/n{n}", timeout),
                )
                self.assertEqual(plain(back), plain(message))

    def test_a_large_depth_image_keeps_its_metres_and_its_age_and_has_its_info(self):
        peer = self.start(
            {
                "/depth": {"type": "Image", "from": "depth"},
                "/info": {"type": "CameraInfo", "from": "info", "along": "/depth"},
            }
        )
        peer.open("sub", "/depth", "sensor_msgs/msg/Image")
        peer.open("sub", "/info", "sensor_msgs/msg/CameraInfo")
        info = sinew.Writer("info", sinew.msg.CameraInfo)
        info.put({"fx": 500})
        depth = sinew.Writer("depth", sinew.msg.Image, max_size=1 << 20)
        counts = np.arange(240 * 320, dtype=np.uint32).astype("u2")
        fields = {
            "width": 320,
            "height": 240,
            "stride": 640,
            "format": "depth16",
            "depthUnit": 0.0002,
            "data": counts,
        }
        origin, wall = sinew.Domain().now_ns() - 10**9, time.time() - 1
        theirs = repeat(
            lambda: depth.put(fields, origin_ns=origin), lambda timeout: peer.get("/depth", timeout)
        )
        self.assertEqual(theirs.encoding, "32FC1")
        np.testing.assert_allclose(
            theirs.data.view("f4"), np.where(counts, counts * 0.0002, np.nan), rtol=1e-6
        )
        self.assertAlmostEqual(
            theirs.header.stamp.sec + theirs.header.stamp.nanosec / 1e9, wall, delta=0.9
        )
        eventually(
            lambda: (
                depth.put(fields, origin_ns=origin)
                or (one := peer.get("/info", 0.1))
                and one.header.stamp.sec == theirs.header.stamp.sec
            )
        )

    def test_any_publishers_qos_is_matched_and_a_latched_one_is_retained(self):
        peer = self.start(
            {
                f"/{name}": {"type": "String", "to": name, "latched": name == "rl"}
                for name in ("r", "rl", "x")
            }
        )
        peer.open("pub", "/rl", STRING, "rl")
        peer.send("/rl", encode(make("String", "once")))
        for name in ("r", "x"):
            reader = sinew.Reader(name, str)
            peer.open("pub", f"/{name}", STRING, name)
            self.assertEqual(
                repeat(
                    lambda n=name: peer.send(f"/{n}", encode(make("String", n))), reader.next
                ).value,
                name,
            )
        self.assertEqual(sinew.Reader("rl", str).next(PATIENCE).value, "once")

    def test_nothing_goes_round_in_a_loop(self):
        peer = self.start({"/chat": {"type": "String", "from": "chat", "to": "chat"}})
        other = Peer(self)
        peer.open("pub", "/chat", STRING)
        other.open("sub", "/chat", STRING)
        writer, reader = sinew.Writer("chat", str), sinew.Reader("chat", str)
        repeat(lambda: writer.put("hello"), lambda timeout: other.get("/chat", timeout))
        while reader.next(0):
            pass
        hello = encode(make("String", "hello"))
        repeat(lambda: peer.send("/chat", hello), reader.next)

        def until_the_end(get):
            words = []
            while (word := get()) != "end":
                words += [word] * (word != "hello")
            return words

        # Each is under way before the next is sent, so an echo would come before the end.
        peer.send("/chat", encode(make("String", "theirs")))
        eventually(lambda: reader.next(PATIENCE).value == "theirs")
        writer.put("ours")
        heard = []
        eventually(
            lambda: heard.append(other.get("/chat").data) or {"ours", "theirs"} <= set(heard)
        )
        peer.send("/chat", encode(make("String", "end")))
        self.assertEqual(until_the_end(lambda: reader.next(PATIENCE).value), ["ours"])
        heard += until_the_end(lambda: other.get("/chat").data)
        self.assertEqual(sorted(word for word in heard if word != "hello"), ["ours", "theirs"])

    def test_malformed_messages_and_wrong_types_are_named_and_counted(self):
        peer = self.start({"/a": {"type": "String", "to": "a"}, "/b": {"type": "Imu", "to": "b"}})
        reader = sinew.Reader("a", str)
        peer.open("pub", "/b", STRING)
        peer.open("pub", "/a", STRING)
        repeat(lambda: peer.send("/a", encode(make("String", "hello"))), reader.next)
        for junk in (b"\0\1\0\0\xff\xff\xff\xff", b"\0\1\0\0", b"\0\1\0\0\x09\0\0\0abcd"):
            peer.send("/a", junk)
        peer.send("/a", encode(make("String", "end")))
        eventually(lambda: reader.next(PATIENCE).value == "end")
        said = self.said()
        self.assertRegex(said, r"/a: \d+ from ROS, 0 to ROS, 3 refused")
        self.assertIn("/b: a publisher has the type std_msgs::msg::dds_::String_", said)

    def test_commands_need_the_manifests_leave(self):
        topics = "{/cmd_vel: {type: Twist, to: drive}}"
        manifest = "components: {ros: {run: sinew-ros, params: {topics: " + topics + "}}}"
        self.assertIn("gateway", run("check", self.write("m.yaml", manifest)).stderr)
        typo = run("check", self.write("m.yaml", manifest.replace("Twist", "Twits")))
        self.assertRegex(typo.stderr, "m.yaml:1: type: .*did you mean 'Twist'")

    def test_a_command_that_waited_too_long_is_refused(self):
        peer = self.start(
            {"/cmd_vel": {"type": "Twist", "to": "drive", "expiry": "500ms"}}, commands=["drive"]
        )
        reader = sinew.Reader("drive", sinew.msg.Twist)
        peer.open("pub", "/cmd_vel", TWIST.__msgtype__)
        repeat(lambda: peer.send("/cmd_vel", encode(TWIST)), reader.next)
        gateway = json.loads(run("ps", "--json").stdout)[0]["pid"]
        os.kill(gateway, signal.SIGSTOP)
        peer.send("/cmd_vel", encode(make("Twist", TWIST.angular, TWIST.linear)))
        expired = time.monotonic() + 1.5
        eventually(lambda: time.monotonic() > expired)
        os.kill(gateway, signal.SIGCONT)
        self.assertEqual(
            repeat(lambda: peer.send("/cmd_vel", encode(TWIST)), reader.next).value.linear.x, 0.5
        )
        self.assertIn("has expired on its way", self.said())

    def test_a_trajectory_is_kept_alive_only_while_its_publisher_lives(self):
        peer = self.start(
            {"/way": {"type": "JointTrajectory", "to": "way", "expiry": "5s"}}, commands=["way"]
        )
        reader = sinew.Reader("way", sinew.msg.JointTrajectory)
        peer.open("pub", "/way", SAMPLES[10][0].__msgtype__)
        self.assertNotEqual(
            repeat(lambda: peer.send("/way", encode(SAMPLES[10][0])), reader.next).value.id, 0
        )
        eventually(lambda: reader.next(PATIENCE).value.names == [])
        peer.process.kill()
        eventually(lambda: reader.next(1) is None)

    def test_a_frozen_subscriber_costs_bounded_memory(self):
        peer = self.start({"/big": {"type": "String", "from": "big"}})
        peer.open("sub", "/big", STRING)
        writer = sinew.Writer("big", str, max_size=1 << 18, depth=4)
        repeat(lambda: writer.put("hello"), lambda timeout: peer.get("/big", timeout))
        peer.process.send_signal(signal.SIGSTOP)
        gateway = json.loads(run("ps", "--json").stdout)[0]["pid"]
        for _ in range(20_000):
            writer.put("x" * 200_000)
        with open(f"/proc/{gateway}/status") as status:
            (peak,) = (int(line.split()[1]) for line in status if line.startswith("VmHWM"))
        self.assertLess(peak, 100_000, "KiB")
