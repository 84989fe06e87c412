"""Open3D's voxel mean, as the peer of engine.cc."""

import numpy as np
import open3d  # type: ignore[import-not-found, import-untyped, unused-ignore]
from peer import milliseconds_of, serve

cloud = open3d.geometry.PointCloud()


def load(points: str, voxel: str) -> list[float]:
    """Gives the number of voxels."""
    values = np.fromfile(points, np.float32).reshape(-1, 3).astype(np.float64)
    cloud.points = open3d.utility.Vector3dVector(values)
    return [len(cloud.voxel_down_sample(float(voxel)).points)]


def mean(voxel: str, times: str) -> list[float]:
    return [milliseconds_of(cloud.voxel_down_sample, float(voxel)) for _ in range(int(times))]


serve(load, mean)
