"""Sinew's libraries for fusion, planning and tracking.

Units are metres, radians and seconds. A pose is a 4 x 4 matrix that takes a frame's points to the
world's. Intrinsics are fx, fy, cx and cy. A configuration has a number for each of Model.joints.
"""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Path: TypeAlias = str | os.PathLike[str]
_Floats: TypeAlias = NDArray[np.float64]
_Numbers: TypeAlias = Sequence[float] | NDArray[Any]

class Map:
    """Voxels with fields. Its length is their number."""
    def __init__(self, data: ArrayLike) -> None:
        """Copies the `data` of a VoxelMap message."""
    @staticmethod
    def load(path: _Path) -> Map: ...
    def save(self, path: _Path) -> None: ...
    def __len__(self) -> int: ...
    @property
    def voxel(self) -> float: ...
    @property
    def data(self) -> NDArray[np.uint8]:
        """For a VoxelMap message."""
    def query(self, scql: str, arguments: _Numbers = ()) -> NDArray[np.void]:
        """A record with x, y, z and the selected fields for each result."""
    def mesh(self) -> tuple[NDArray[np.float32], NDArray[np.uint32]]:
        """The vertices and the triangles of a TSDF's surface."""

class Distances:
    """A signed distance field, as it was when it was made."""
    def at(self, points: ArrayLike) -> NDArray[np.float32]: ...

class _Volume:
    def __init__(
        self, voxel: float, side: int = ..., centre: _Numbers = (0, 0, 0), range: float = 4
    ) -> None: ...
    def integrate(
        self,
        depth: ArrayLike,
        intrinsics: _Numbers,
        pose: ArrayLike | None = None,
        unit: float | None = None,
    ) -> dict[str, int]:
        """Takes floats in metres, or 16-bit counts of `unit` metres. Counts the pixels' fates."""
    def map(self) -> Map: ...
    def distances(
        self,
        lowest: _Numbers,
        highest: _Numbers,
        max_distance: float = ...,
        unseen_is_free: bool = False,
    ) -> Distances: ...

class Tsdf(_Volume): ...
class Occupancy(_Volume): ...

class Engine:
    """The fusion engine, for the clouds of one device."""
    def __init__(
        self,
        voxel: float,
        side: int = ...,
        centre: _Numbers = (0, 0, 0),
        modules: Sequence[str] = ("xyz",),
        aggregators: Mapping[str, str] = ...,
        keep: int = 1,
    ) -> None: ...
    def fuse(self, points: ArrayLike, pose: ArrayLike | None = None) -> Map:
        """Takes N x 3 numbers, or records with x, y, z and other fields."""

class NoPlan(RuntimeError):
    """It says why."""

class Model:
    def __init__(
        self,
        urdf: _Path,
        srdf: _Path | None = None,
        limits: _Path | None = None,
        packages: Sequence[_Path] = (),
    ) -> None: ...
    @property
    def joints(self) -> list[str]: ...
    @property
    def links(self) -> list[str]: ...
    @property
    def warnings(self) -> list[str]: ...
    def posture(self, name: str | None = None) -> _Floats: ...
    def link_pose(self, link: str, configuration: _Numbers) -> _Floats: ...
    def inverse_kinematics(
        self, link: str, pose: ArrayLike, start: _Numbers, group: str | None = None
    ) -> _Floats: ...

class Trajectory:
    """A row for each knot, and a column for each of `names`."""
    @property
    def names(self) -> list[str]: ...
    @property
    def times(self) -> _Floats: ...
    @property
    def positions(self) -> _Floats: ...
    @property
    def velocities(self) -> _Floats: ...
    def at(self, time: float) -> _Floats: ...

class PathPlanner:
    def __init__(self, model: Model, scene: _Path | None = None) -> None: ...
    def plan(
        self,
        start: _Numbers,
        goal: _Numbers,
        group: str | None = None,
        distances: Distances | None = None,
        margin: float = 0.01,
        speed: float = 0.5,
        seed: int = 1,
    ) -> Trajectory: ...

class CatchPlanner:
    def __init__(self, model: Model, frame: str, group: str | None = None) -> None: ...
    def plan(
        self,
        start: _Numbers,
        position: _Numbers,
        velocity: _Numbers,
        drag: float = 0,
        joint_velocities: _Numbers | None = None,
    ) -> tuple[float, Trajectory]:
        """The time of the catch, and the way there, for a ball that is so at time 0."""

class CircleDetector:
    def __init__(
        self,
        min_radius: float = 3,
        max_radius: float = 256,
        min_score: float = 0.25,
        max_circles: int = 32,
    ) -> None: ...
    def find(self, image: ArrayLike) -> NDArray[np.float32]:
        """Rows of x, y, radius and score, the best first, for a grey or an RGB image."""

class Ball:
    """Its state at the time of the tracker's newest frame."""
    @property
    def id(self) -> int: ...
    @property
    def last_seen(self) -> float: ...
    @property
    def position(self) -> _Floats: ...
    @property
    def velocity(self) -> _Floats: ...
    @property
    def drag(self) -> float: ...
    @property
    def covariance(self) -> _Floats:
        """Of position, velocity, drag and lift."""
    def after(self, seconds: float) -> _Floats: ...

class Tracker:
    def __init__(
        self,
        gravity: _Numbers = (0, 0, -9.81),
        radius: float = 0.0425,
        drag: float = 0.02,
        pixel_noise: float = 0.3,
        point_noise: float = 0.001,
    ) -> None: ...
    def set_camera(
        self, camera: int, width: int, height: int, intrinsics: _Numbers, distortion: _Numbers = ()
    ) -> None: ...
    def add_circles(self, camera: int, time: float, pose: ArrayLike, circles: ArrayLike) -> bool:
        """False if the frame is too late to be used, as for points."""
    def add_points(self, time: float, points: ArrayLike) -> bool: ...
    @property
    def miscalibrated(self) -> bool:
        """Then no flight should be acted on."""
    @property
    def balls(self) -> list[Ball]: ...
