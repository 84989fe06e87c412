"""`sinew play` turns ROS 2's messages into the standard ones."""

import os
from pathlib import Path

import numpy as np
import sinew
from harness import PATIENCE, PROGRAMS, InDomain, run
from mcap.reader import make_reader
from mcap.writer import Writer
from samples import SAMPLES, STORE, XYZ, cloud, encode, header, image, make


class Bags(InDomain):
    def play(self, *payloads, type):
        """Gives what is put, and what is said."""
        bag, replay = self.folder / "bag.mcap", self.folder / "replay.mcap"
        with bag.open("wb") as file:
            writer = Writer(file)
            writer.start("ros2")
            schema = writer.register_schema(
                type, "ros2msg", STORE.generate_msgdef(type, ros_version=2)[0].encode()
            )
            channel = writer.register_channel("/topic", "cdr", schema)
            for number, payload in enumerate(payloads):
                writer.add_message(channel, 10**12 + number, payload, 10**12 + number)
            writer.finish()
        replay.unlink(missing_ok=True)
        manifest = self.write(
            "m.yaml",
            "channels: {/topic: {allow: [play]}}\n"
            "components: {bag: {run: sinew play bag.mcap, essential: true}}",
        )
        up = run("up", manifest, "--record", replay)
        return list(sinew.Recording(replay).read()), up.stdout + up.stderr

    def converted(self, message, little_endian=True):
        packets, said = self.play(encode(message, little_endian), type=message.__msgtype__)
        self.assertEqual(len(packets), 1, said)
        return packets[0].value

    def test_each_type_in_either_byte_order(self):
        for message, probe, expected in SAMPLES:
            for little_endian in (True, False):
                with self.subTest(message.__msgtype__, little_endian=little_endian):
                    self.assertEqual(
                        eval(probe, {"m": self.converted(message, little_endian)}), expected
                    )

    def test_images_are_brought_into_our_forms(self):
        swapped = self.converted(image("mono16", np.array([[1, 258]], ">u2"), big_endian=True))
        self.assertEqual(list(swapped.data.view("<u2")), [1, 258])
        colour = self.converted(image("bgra8", np.array([[[1, 2, 3, 4]]], "u1")))
        self.assertEqual((colour.format, list(colour.data)), ("rgba8", [3, 2, 1, 4]))
        padded = image("mono8", np.array([[1, 2, 0], [3, 4, 0]], "u1"))
        padded.width = 2
        self.assertEqual(list(self.converted(padded).data), [1, 2, 3, 4])

    def test_a_cloud_loses_its_holes_and_keeps_its_colour(self):
        layout = [(name, ">f4") for name, _ in XYZ] + [("rgb", ">u4")]
        points = np.array([(1, 2, 3, 0x102030), (np.nan, 0, 0, 0)], layout)
        ours = self.converted(cloud(points, height=2, big_endian=True))
        self.assertEqual((ours.rays, list(ours.points.view("<f4")[:3])), (2, [1, 2, 3]))
        self.assertEqual(
            {f.name: ours.points[f.offset] for f in ours.fields[3:]}, {"r": 16, "g": 32, "b": 48}
        )

    def test_a_header_gives_the_age(self):
        message = make("PoseStamped", header("map", 10**12 - 2 * 10**9), SAMPLES[6][0].pose)
        (packet,), _ = self.play(encode(message), type=message.__msgtype__)
        self.assertGreaterEqual(packet.log_ns - packet.origin_ns, 2 * 10**9)

    def test_what_is_malformed_is_counted_and_the_rest_is_played(self):
        good = encode(SAMPLES[0][0])
        bayer = encode(image("bayer_rggb8", np.zeros((2, 2), "u1")))
        packets, said = self.play(good[:-1], bayer, b"", good, type="sensor_msgs/msg/Image")
        self.assertEqual(len(packets), 1)
        self.assertRegex(said, "(?s)ends before its last field.*3 messages could not be put")

    def test_a_real_bag_gives_what_rosbags_reads(self):
        bag = Path(os.environ.get("SINEW_DATA", "")) / "mcap/nav2_turtlebot/nav2_turtlebot.mcap"
        if not bag.exists():
            self.skipTest("SINEW_DATA has no mcap/nav2_turtlebot")
        odometry = sinew.Reader("/odom", sinew.msg.Odometry, depth=4096)
        transforms = sinew.Reader("/tf", sinew.msg.Poses, depth=8192)
        player = self.spawn(PROGRAMS / "sinew", "play", bag, "--fast")
        with bag.open("rb") as file:
            for schema, channel, message in make_reader(file).iter_messages(["/odom", "/tf"]):
                theirs = STORE.deserialize_cdr(message.data, schema.name)
                if channel.topic == "/odom":
                    ours = odometry.next(PATIENCE).value
                    self.assertEqual(ours.pose.position.x, theirs.pose.pose.position.x)
                    self.assertEqual(ours.twist.angular.z, theirs.twist.twist.angular.z)
                else:
                    self.assertEqual(
                        [
                            (pose.frame, pose.orientation.w)
                            for pose in transforms.next(PATIENCE).value.poses
                        ],
                        [
                            (one.child_frame_id, one.transform.rotation.w)
                            for one in theirs.transforms
                        ],
                    )
                ours = None
        self.assertEqual(player.wait(PATIENCE), 0)
