"""A message of each type that is converted, made and encoded by the `rosbags` package."""

import numpy as np
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)


def make(short_name, *values):
    (whole,) = (n for n in STORE.types if n.endswith("/" + short_name) and "action" not in n)
    return STORE.types[whole](*values)


def encode(message, little_endian=True):
    return bytes(STORE.serialize_cdr(message, message.__msgtype__, little_endian=little_endian))


def plain(value):
    """For comparing. Stamps are left out, and NaN is None."""
    if hasattr(value, "__msgtype__"):
        fields = [name for name, _ in STORE.fielddefs[value.__msgtype__][1] if name != "stamp"]
        return {name: plain(getattr(value, name)) for name in fields}
    if isinstance(value, list | np.ndarray):
        return [plain(item) for item in value]
    return None if value != value else value


def header(frame, stamp_ns=0):
    return make("Header", make("Time", *divmod(stamp_ns, 10**9)), frame)


def f8(*values):
    return np.array(values, np.float64)


def image(encoding, pixels, step=None, big_endian=False):
    data = np.frombuffer(pixels.tobytes(), np.uint8)
    step = step or len(data) // len(pixels)
    return make("Image", header("eye"), *pixels.shape[:2], encoding, int(big_endian), step, data)


def cloud(points, height=1, big_endian=False):
    codes = {"u1": 2, "u4": 6, "f4": 7, "f8": 8}
    fields = [
        make("PointField", name, at, codes[kind.str[1:]], 1)
        for name, (kind, at) in points.dtype.fields.items()
    ]
    width, step = len(points) // height, points.itemsize
    data = np.frombuffer(points.tobytes(), np.uint8)
    return make(
        "PointCloud2",
        header("lidar"),
        height,
        width,
        fields,
        big_endian,
        step,
        step * width,
        data,
        True,
    )


def point(positions, velocities, seconds):
    span = make("Duration", int(seconds), round(seconds % 1 * 1e9))
    return make("JointTrajectoryPoint", f8(*positions), f8(*velocities), f8(), f8(), span)


XYZ = [("x", "f4"), ("y", "f4"), ("z", "f4")]
TURN = make("Quaternion", 0.0, 0.6, 0.0, 0.8)
POSE = make("Pose", make("Point", 1.0, 2.0, 3.0), TURN)
TWIST = make("Twist", make("Vector3", 0.5, 0.0, 0.0), make("Vector3", 0.0, 0.0, -0.25))
K = f8(500, 0, 320, 0, 501, 240, 0, 0, 1)
P = f8(500, 0, 320, -62.5, 0, 501, 240, 0, 0, 0, 1, 0)
NO_REGION = make("RegionOfInterest", 0, 0, 0, 0, False)
DISTORTION = f8(0.1, -0.2, 0, 0, 0.3)

# Each comes back from our type as it went in. Beside it stands a value that ours must have.
SAMPLES = [
    (
        image("16UC1", np.arange(6, dtype="u2").reshape(2, 3)),
        "(m.format, m.depthUnit, m.width)",
        ("depth16", 0.001, 3),
    ),
    (
        make(
            "CameraInfo",
            header("eye"),
            480,
            640,
            "plumb_bob",
            DISTORTION,
            K,
            np.eye(3).ravel(),
            P,
            0,
            0,
            NO_REGION,
        ),
        "(m.fy, m.baseline, m.distortion[4], m.distortionModel)",
        (501, 0.125, 0.3, "radialTangential"),
    ),
    (
        cloud(np.array([(1, 2, 3, 9)], [*XYZ, ("intensity", "f4")])),
        "(m.stride, m.points.view('f4')[3])",
        (16, 9),
    ),
    (
        make(
            "LaserScan",
            header("laser"),
            -1.0,
            0.0,
            0.5,
            0.125,
            0.25,
            0.5,
            30.0,
            np.array([1, np.nan, np.inf], "f4"),
            np.array([], "f4"),
        ),
        "(m.firstAngle, m.angleStep, m.ranges[2], m.frame)",
        (-1, 0.5, np.inf, "laser"),
    ),
    (
        make(
            "Imu",
            header("imu"),
            TURN,
            np.arange(9.0),
            TWIST.angular,
            np.zeros(9),
            TWIST.linear,
            np.ones(9),
        ),
        "(m.orientation.y, m.angularVelocity.z, m.linearAcceleration.x)",
        (0.6, -0.25, 0.5),
    ),
    (
        make("JointState", header(""), ["a", "größe"], f8(1, 2), f8(), f8(5, 6)),
        "(m.names[1], m.efforts[0])",
        ("größe", 5),
    ),
    (
        make("PoseStamped", header("map"), POSE),
        "(m.parent, m.position.z, m.orientation.w)",
        ("map", 3, 0.8),
    ),
    (
        make(
            "Odometry",
            header("odom"),
            "base",
            make("PoseWithCovariance", POSE, np.arange(36.0)),
            make("TwistWithCovariance", TWIST, np.zeros(36)),
        ),
        "(m.pose.frame, m.poseCovariance[35], m.twist.angular.z)",
        ("base", 35, -0.25),
    ),
    (TWIST, "(m.linear.x, m.angular.z)", (0.5, -0.25)),
    (
        make(
            "TFMessage",
            [
                make(
                    "TransformStamped", header("map"), child, make("Transform", TWIST.linear, TURN)
                )
                for child in ("a", "bc")
            ],
        ),
        "(m.poses[1].frame, m.poses[1].position.x)",
        ("bc", 0.5),
    ),
    (
        make(
            "JointTrajectory",
            header(""),
            ["a", "b"],
            [point((1, 2), (0, 0), 0), point((3, 4), (0.5, 0), 1.25)],
        ),
        "(m.timing, m.times[1], m.positions[2], m.velocities[2])",
        ("fromArrival", 1.25, 3, 0.5),
    ),
    (make("String", "héllo"), "m", "héllo"),
]
