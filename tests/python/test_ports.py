import gc
import json
import signal
import sys
import threading

import numpy as np
import sinew
from harness import PATIENCE, PROGRAMS, InDomain, eventually, run


def is_in_a_slot(array):
    address = array.__array_interface__["data"][0]
    with open("/proc/self/maps") as maps:
        for line in maps:
            begin, end = (int(part, 16) for part in line.split()[0].split("-"))
            if begin <= address < end:
                return "memfd" in line
    return False


class Ports(InDomain):
    def pair(self, type, **options):
        return sinew.Writer("c", type, **options), sinew.Reader("c", type)

    def test_each_kind_comes_back(self):
        cases = [(float, 1.5), (int, -(2**62)), (bool, True), (str, "größer\0als"), (str, "")]
        for number, (type, value) in enumerate(cases):
            typed, untyped = sinew.Reader(f"c{number}", type), sinew.Reader(f"c{number}")
            sinew.Writer(f"c{number}", type).put(value, origin_ns=5)
            for reader in (typed, untyped):
                packet = reader.next(PATIENCE)
                self.assertEqual((packet.value, packet.seq, packet.origin_ns), (value, 1, 5))
                self.assertIs(packet.value.__class__, type)
                self.assertIsNone(reader.next(0))

    def test_an_array_is_put_in_its_order(self):
        writer, reader = self.pair(bytes)
        writer.put(np.arange(6, dtype=np.uint8).reshape(2, 3).T)
        self.assertEqual(list(reader.next(0).value), [0, 3, 1, 4, 2, 5])

    def test_a_struct_is_that_of_cpp(self):
        reader = sinew.Reader("wheel", sinew.struct("Wheel", [("speed", "f8")]))
        self.spawn(PROGRAMS / "example-wheel")
        self.assertTrue(np.isfinite(reader.next(PATIENCE).value["speed"]))
        with self.assertRaises(sinew.Error) as refusal:
            sinew.Reader("wheel", sinew.struct("Wheel", [("speed", "f4")]))
        self.assertEqual(refusal.exception.status, sinew.Status.TYPE_MISMATCH)

    def test_a_nested_struct_is_shown_by_the_tools(self):
        fields = [("on", "?"), ("name", "S4"), ("grid", "i2", (2, 3)), ("at", [("x", "f8")])]
        writer, reader = self.pair(sinew.struct("Thing", fields), retain=1)
        writer.put({"on": True, "name": b"ab", "grid": [[1, 2, 3], [4, 5, 6]], "at": {"x": 0.5}})
        shown = json.loads(run("echo", "c", "--count", "1", "--json").stdout)["data"]
        self.assertEqual(
            shown, {"on": True, "name": "ab", "grid": [[1, 2, 3], [4, 5, 6]], "at": {"x": 0.5}}
        )
        loan = writer.loan()
        loan.data["grid"][1, 2] = 7
        loan.put()
        self.assertEqual(reader.newest(0).value["grid"].tolist(), [[0, 0, 0], [0, 0, 7]])

    def test_a_message_is_built_and_read_in_its_slot(self):
        writer, reader = self.pair(sinew.msg.Image, max_size=1 << 20, retain=1)
        loan = writer.loan(640 * 480)
        self.assertTrue(is_in_a_slot(loan.data))
        loan.data.reshape(480, 640)[:] = np.arange(640) % 256
        with self.assertRaisesRegex(ValueError, "did you mean 'width'"):
            loan.put({"widht": 640})
        loan.put({"width": 640, "height": 480, "format": "mono8", "frame": "eye"})
        image = reader.next(0).value
        self.assertEqual(
            (image.width, image.format, image.frame, image.stride), (640, "mono8", "eye", 0)
        )
        self.assertTrue(is_in_a_slot(image.data))
        self.assertEqual(image.data.reshape(480, 640)[479, 300], 44)
        with self.assertRaises(ValueError):
            image.data[0] = 1
        self.assertEqual(
            json.loads(run("echo", "c", "--count", "1", "--json").stdout)["data"]["height"], 480
        )

    def test_lists_and_structs_in_messages(self):
        writer, reader = self.pair(sinew.msg.BallFlights)
        flight = {"id": 2**63, "position": {"z": 1}, "covariance": np.arange(36.0)}
        writer.put({"flights": [flight, {}]})
        first, second = reader.next(0).value.flights
        self.assertEqual((first.id, first.position.z, second.velocity.x), (2**63, 1, 0))
        self.assertTrue(is_in_a_slot(first.covariance))
        np.testing.assert_array_equal(first.covariance, np.arange(36.0))
        self.assertEqual(len(second.covariance), 0)
        for bad, words in [
            ({"flights": [{"id": -1}]}, "flights: id: "),
            ({"flights": [{"position": 3}]}, "flights: position: it takes a dict"),
            ({"frame": 3}, "frame: "),
        ]:
            with self.assertRaisesRegex(ValueError, words):
                writer.put(bad)

    def test_a_users_schema(self):
        schema = "@0xd0a1b2c3d4e5f601; struct Tree { size @0 :UInt8; left @1 :Tree; }"
        writer, reader = self.pair(sinew.load_schema(self.write("tree.capnp", schema), "Tree"))
        writer.put({"left": {"size": 3}})
        self.assertEqual(reader.next(0).value.left.size, 3)
        with self.assertRaisesRegex(ValueError, "size: .*range"):
            writer.put({"size": 256})
        cycle = {}
        cycle["left"] = cycle
        with self.assertRaisesRegex(ValueError, "nested too deeply"):
            writer.put(cycle)

    def test_damage_is_an_error(self):
        _, reader = self.pair(sinew.msg.JointState)
        raw = sinew.Writer("c", bytes)
        for junk in (b"", b"\xff" * 64, bytes([0, 0, 0, 0, 1, 0, 0, 0]) + b"\xfc" * 8):
            raw.put(junk)
            with self.assertRaises(sinew.Error) as refusal:
                reader.next(0).value  # noqa: B018
            self.assertEqual(refusal.exception.status, sinew.Status.MALFORMED)

    def test_an_array_keeps_its_slot_whatever_else_goes(self):
        writer, reader = self.pair(bytes, max_size=64, depth=2)
        writer.put(b"kept")
        packet = reader.next(0)
        part = packet.value[1:3]
        packet.release()
        with self.assertRaisesRegex(ValueError, "released"):
            packet.data  # noqa: B018
        del reader
        gc.collect()
        for _ in range(2000):
            writer.put(b"junk")
        self.assertEqual(part.tobytes(), b"ep")

    def test_too_many_arrays_are_named(self):
        writer, reader = self.pair(bytes)
        for _ in range(3):
            writer.put(b"x")
        kept = [reader.next(0).value for _ in range(2)]
        with self.assertRaisesRegex(sinew.Error, "drop older packets"):
            reader.next(0)
        kept.clear()
        self.assertEqual(reader.next(0).seq, 3)

    def test_nothing_can_write_to_a_packet_that_has_been_put(self):
        writer, reader = self.pair(bytes)
        loan = writer.loan(4)
        view = loan.data[:2]
        with self.assertRaises(BufferError):
            loan.put()
        self.assertIsNone(reader.next(0))
        del view
        loan.put()
        for use in (loan.put, lambda: loan.data):
            with self.assertRaisesRegex(ValueError, "has been put"):
                use()

    def test_waiting_lets_other_threads_run(self):
        writer, reader = self.pair(int)
        other = sinew.Reader("other", int)
        group = sinew.SyncGroup(other, reader)
        ready = []
        waiter = threading.Thread(target=lambda: ready.append(group.sync()))
        waiter.start()

        def sleeps_in_the_group():
            frame = sys._current_frames()[waiter.ident]
            return frame.f_code.co_name == "sync" and self.state_of(waiter.native_id) == "S"

        eventually(sleeps_in_the_group)
        writer.put(7)
        waiter.join()
        self.assertEqual(ready[0].next(0).value, 7)
        group.interrupt()
        self.assertIsNone(group.sync())

    def test_ctrl_c_ends_a_wait(self):
        for wait in ("r.next()", "sinew.SyncGroup(r).sync()"):
            script = f"import sinew; r = sinew.Reader('c'); print(flush=True); {wait}"
            child = self.spawn(sys.executable, "-c", script)
            child.stdout.readline()
            eventually(lambda pid=child.pid: self.state_of(pid) == "S")
            child.send_signal(signal.SIGINT)
            self.assertEqual(child.wait(PATIENCE), -signal.SIGINT)

    @staticmethod
    def state_of(pid):
        with open(f"/proc/{pid}/stat") as stat:
            return stat.read().rpartition(")")[2].split()[0]

    def test_wrong_use_is_named(self):
        with self.assertRaisesRegex(TypeError, "did you mean 'depth'"):
            sinew.Writer("c", bytes, dept=3)
        with self.assertRaisesRegex(ValueError, "'depth' cannot be -1"):
            sinew.Writer("c", bytes, depth=-1)
        with self.assertRaisesRegex(AttributeError, "did you mean 'Image'"):
            sinew.msg.Imag  # noqa: B018
        writer, reader = self.pair(bytes, max_size=8)
        with self.assertRaisesRegex(ValueError, "from 0 up"):
            reader.next(float("nan"))
        with self.assertRaises(sinew.Error) as refusal:
            writer.put(bytes(100))
        self.assertEqual(refusal.exception.status, sinew.Status.TOO_LARGE)
