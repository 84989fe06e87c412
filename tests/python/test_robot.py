import tempfile
import unittest
from pathlib import Path

import numpy as np
from harness import EXAMPLES
from sinew import robot

INTRINSICS = (200, 200, 79.5, 59.5)
WALL = np.full((120, 160), 1.5, np.float32)


def duo():
    folder = EXAMPLES / "robot"
    return robot.Model(folder / "duo.urdf", folder / "duo.srdf", folder / "duo_limits.yaml")


class Fusion(unittest.TestCase):
    def test_a_wall_is_meshed_where_it_stands(self):
        pose = np.eye(4)
        pose[:3, :3] = [[0, 0, 1], [-1, 0, 0], [0, -1, 0]]  # It looks along x.
        pose[0, 3] = 0.25
        for depth, unit in ((WALL, None), ((WALL * 1000).astype(np.uint16), 0.001)):
            tsdf = robot.Tsdf(0.02)
            self.assertEqual(tsdf.integrate(depth, INTRINSICS, pose, unit)["hits"], WALL.size)
            vertices, triangles = tsdf.map().mesh()
            self.assertGreater(len(triangles), 1000)
            np.testing.assert_allclose(vertices[:, 0], 1.75, atol=0.005)

    def test_free_space_gives_distances(self):
        occupancy = robot.Occupancy(0.025)
        occupancy.integrate(WALL + 0.01, INTRINSICS)
        field = occupancy.distances((-0.3, -0.3, 1), (0.3, 0.3, 1.6), unseen_is_free=True)
        np.testing.assert_allclose(field.at([[0, 0, 1.2], [0, 0, 1.4]]), [0.3, 0.1], atol=0.005)

    def test_the_engines_map_is_queried_and_stored(self):
        engine = robot.Engine(0.1, aggregators={"x": "mean", "y": "mean", "z": "mean"})
        fused = engine.fuse([[0.01, 0.02, 1.03], [0.03, 0.04, 1.05], [2.05, 0.05, 0.05]])
        with tempfile.TemporaryDirectory() as folder:
            fused.save(Path(folder) / "a.map")
            loaded = robot.Map(robot.Map.load(Path(folder) / "a.map").data)
        self.assertEqual(len(loaded), 2)
        high = loaded.query("SELECT 'x', 'y', 'z' FROM DATASET WHERE 'z' > $1", [1])
        np.testing.assert_allclose(high.tolist(), [[0.02, 0.03, 1.04]], atol=1e-3)
        records = np.array([(0.5, 0.5, 0.5)], [("z", "f8"), ("y", "f8"), ("x", "f8")])
        self.assertEqual(len(engine.fuse(records)), 1)

    def test_bad_arguments_are_named(self):
        tsdf = robot.Tsdf(0.02)
        for arguments, words in [
            ((WALL[0], INTRINSICS), "depth must have the shape N x N"),
            ((WALL.astype(np.uint16), INTRINSICS), "with a unit"),
            ((WALL, INTRINSICS, 2 * np.eye(4)), "a pose must be a rotation"),
            ((WALL, (0, 0, 0, 0)), "intrinsics are not usable"),
        ]:
            with self.assertRaisesRegex(ValueError, words):
                tsdf.integrate(*arguments)
        with self.assertRaises(ValueError):
            robot.Tsdf(-1)


class Planning(unittest.TestCase):
    def test_a_path_goes_from_start_to_goal_or_says_why_not(self):
        model = duo()
        start, goal = model.posture("left_high"), model.posture("left_low")
        planner = robot.PathPlanner(model, EXAMPLES / "robot/scene.yaml")
        way = planner.plan(start, goal, group="left_arm")
        columns = [model.joints.index(name) for name in way.names]
        np.testing.assert_allclose(way.positions[0], start[columns], atol=1e-6)
        np.testing.assert_allclose(way.at(way.times[-1]), goal[columns], atol=1e-6)
        blocked = robot.PathPlanner(model, EXAMPLES / "flow/blocked_shelf.yaml")
        with self.assertRaisesRegex(robot.NoPlan, "box"):
            blocked.plan(goal, start, group="left_arm")
        with self.assertRaisesRegex(ValueError, "each of the"):
            planner.plan(start[:3], goal)

    def test_inverse_kinematics_undoes_the_forward_one(self):
        model = duo()
        pose = model.link_pose("left_catch", model.posture("left_low"))
        found = model.inverse_kinematics("left_catch", pose, model.posture("ready"), "left_arm")
        np.testing.assert_allclose(model.link_pose("left_catch", found), pose, atol=1e-5)


class Tracking(unittest.TestCase):
    def test_a_disc_is_found(self):
        y, x = np.mgrid[:200, :300]
        image = (40 + 180 * np.clip(20.5 - np.hypot(x - 120.3, y - 80.6), 0, 1)).astype(np.uint8)
        for pixels in (image, np.dstack([image] * 3)):
            np.testing.assert_allclose(
                robot.CircleDetector().find(pixels)[0, :3], [120.3, 80.6, 20], atol=0.5
            )

    def test_a_tracked_ball_is_caught(self):
        def place(time):
            left = time - 1
            return np.array([0.7 - 4 * left, 0.45, 1.4 - 4.5 * left - 4.905 * left**2])

        tracker = robot.Tracker(drag=0)
        tracker.add_points(-0.01, [])
        for time in np.arange(31) / 100:
            self.assertTrue(tracker.add_points(time, [place(time)]))
        (ball,) = tracker.balls
        np.testing.assert_allclose(ball.after(0.2), place(0.5), atol=0.02)

        model = duo()
        configuration = model.posture("ready")
        planner = robot.CatchPlanner(model, "left_catch", "left_arm")
        when, way = planner.plan(configuration, place(0.3), [-4, 0, -4.5 + 9.81 * 0.7])
        configuration[[model.joints.index(name) for name in way.names]] = way.at(when)
        hand = model.link_pose("left_catch", configuration)[:3, 3]
        np.testing.assert_allclose(hand, place(0.3 + when), atol=0.02)
