"""Foxglove's protocol as its specification has it, and the export. `rosbags` does the decoding."""

import json
import struct

import numpy as np
import sinew
from harness import EXAMPLES, PATIENCE, run
from mcap.reader import make_reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from sinew import robot
from viewer import WithViewer

ROS = get_typestore(Stores.ROS2_JAZZY)


def decode(encoding, name, schema, payload):
    """Also checks that the schema is ROS's own, or that it has each key."""
    if encoding == "json":
        value, described = json.loads(payload), json.loads(schema)
        assert described["type"] == "object" and set(value) <= set(described["properties"])
        return value
    for type, (_, fields) in get_types_from_msg(schema, name).items():
        assert fields == ROS.fielddefs[type][1], type
    return ROS.deserialize_cdr(payload, name)


class Foxglove(WithViewer):
    def join(self):
        self.socket = self.connect("foxglove.websocket.v1")
        self.assertEqual(self.socket.subprotocol, "foxglove.websocket.v1")
        self.info = json.loads(self.socket.recv(PATIENCE))
        self.assertEqual((self.info["op"], self.info["name"]), ("serverInfo", "Sinew"))
        return {channel["topic"]: channel for channel in self.next("advertise")["channels"]}

    def next(self, op):
        while True:
            message = self.socket.recv(PATIENCE)
            if isinstance(message, str) and json.loads(message)["op"] == op:
                return json.loads(message)
            if isinstance(message, bytes) and message[0] == op:
                return message

    def first_of(self, channel, id=77):
        self.socket.send(
            json.dumps(
                {"op": "subscribe", "subscriptions": [{"id": id, "channelId": channel["id"]}]}
            )
        )
        while struct.unpack_from("<I", message := self.next(1), 1) != (id,):
            pass
        self.socket.send(json.dumps({"op": "unsubscribe", "subscriptionIds": [id]}))
        self.assertEqual(
            channel["schemaEncoding"], {"cdr": "ros2msg", "json": "jsonschema"}[channel["encoding"]]
        )
        return decode(channel["encoding"], channel["schemaName"], channel["schema"], message[13:])

    def test_standard_messages_come_as_those_that_it_draws(self):
        occupancy = robot.Occupancy(0.1)
        occupancy.integrate(np.full((20, 20), 1.55, np.float32), (100, 100, 9.5, 9.5))
        image = {"width": 2, "height": 1, "stride": 2, "format": "mono8", "data": b"ab"}
        flight = {"position": {"z": 2}, "velocity": {"x": 1}}
        cases = {
            "Image": (image, "sensor_msgs/msg/Image", lambda m: bytes(m.data) == b"ab"),
            "CompressedImage": (
                {"codec": "jpeg", "data": b"j"},
                "sensor_msgs/msg/CompressedImage",
                lambda m: m.format == "jpeg",
            ),
            "CameraInfo": ({"fx": 5}, "sensor_msgs/msg/CameraInfo", lambda m: m.k[0] == 5),
            "PointCloud": (
                {"points": np.ones(3, "f4")},
                "sensor_msgs/msg/PointCloud2",
                lambda m: m.width == 1,
            ),
            "LaserScan": ({"ranges": [2]}, "sensor_msgs/msg/LaserScan", lambda m: m.ranges[0] == 2),
            "Imu": ({}, "sensor_msgs/msg/Imu", lambda m: m.orientation_covariance[0] == -1),
            "JointState": (
                {"names": ["a"]},
                "sensor_msgs/msg/JointState",
                lambda m: m.name == ["a"],
            ),
            "Odometry": (
                {"pose": {"frame": "b"}},
                "nav_msgs/msg/Odometry",
                lambda m: m.child_frame_id == "b",
            ),
            "Pose": (
                {"frame": "eye"},
                "tf2_msgs/msg/TFMessage",
                lambda m: m.transforms[0].child_frame_id == "eye",
            ),
            "VoxelMap": (
                {"data": occupancy.map().data},
                "sensor_msgs/msg/PointCloud2",
                lambda m: m.width >= 4 and np.allclose(m.data.view("f4")[2::4], 1.55, atol=1e-3),
            ),
            "BallFlights": (
                {"gravity": {"z": -10}, "flights": [flight]},
                "sensor_msgs/msg/PointCloud2",
                lambda m: np.allclose(m.data.view("f4")[-4:-1], [1, 0, -3], atol=1e-3),
            ),
            "Values": (
                {"values": [1.5]},
                "sinew/msg/values.capnp:Values",
                lambda m: m["values"] == [1.5],
            ),
        }
        writers = [sinew.Writer(name, getattr(sinew.msg, name), retain=1) for name in cases]
        for writer, (value, _, _) in zip(writers, cases.values(), strict=True):
            writer.put(value)
        number = sinew.Writer("number", float, retain=1)
        number.put(2.5)
        self.view()
        channels = self.join()
        self.assertEqual(len({channel["id"] for channel in channels.values()}), len(cases) + 1)
        for id, (name, (_, schema_name, holds)) in enumerate(cases.items()):
            with self.subTest(name):
                self.assertEqual(channels[name]["schemaName"], schema_name)
                self.assertTrue(holds(self.first_of(channels[name], id)))
        self.assertEqual(self.first_of(channels["number"]), {"value": 2.5})

    def test_channels_come_and_go_and_wrong_wishes_get_a_status(self):
        self.view()
        self.assertEqual(self.join(), {})
        writer = sinew.Writer("late", str)
        (late,) = self.next("advertise")["channels"]
        self.assertEqual((late["topic"], late["schemaName"]), ("late", "std_msgs/msg/String"))
        unknown = {"op": "subscribe", "subscriptions": [{"id": 1, "channelId": 999}]}
        for wish in (json.dumps(unknown), '{"op": "advertise", "channels": []}', b"\x01\0\0\0\0{}"):
            self.socket.send(wish)
            self.assertEqual(self.next("status")["level"], 2)
        del writer
        self.assertEqual(self.next("unadvertise")["channelIds"], [late["id"]])

    def test_a_recording_is_served_and_exported(self):
        recording, exported = self.folder / "run.mcap", self.folder / "drawn.mcap"
        run(
            "up", EXAMPLES / "depth.yaml", "--virtual-time", "--for", "100ms", "--record", recording
        )
        export = run("export", recording, "--format", "foxglove", "-o", exported)
        self.assertEqual(export.returncode, 0, export.stderr)
        ours = list(sinew.Recording(recording).read())
        with exported.open("rb") as file:
            theirs = [
                (
                    channel.topic,
                    message.log_time,
                    decode(
                        channel.message_encoding, schema.name, schema.data.decode(), message.data
                    ),
                )
                for schema, channel, message in make_reader(
                    file, validate_crcs=True
                ).iter_messages()
            ]
        self.assertEqual(sorted(one[:2] for one in theirs), sorted(one[:2] for one in ours))
        cloud = next(value for topic, _, value in theirs if topic == "cloud")
        np.testing.assert_array_equal(
            cloud.data, next(one.value.points for one in ours if one.channel == "cloud")
        )

        self.view(recording)
        channels = self.join()
        self.assertEqual(self.info["capabilities"], ["time"])
        self.assertEqual(self.first_of(channels["camera/depth"]).width, 640)
