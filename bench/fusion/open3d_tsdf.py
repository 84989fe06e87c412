"""Open3D's TSDF, as the peer of tsdf.cc."""

import numpy as np
import open3d  # type: ignore[import-not-found, import-untyped, unused-ignore]
from peer import milliseconds_of, serve

frames: list[tuple[object, ...]] = []


def load(counts: str, poses: str, *camera: str) -> list[float]:
    """Converts the frames beforehand, so that the peer's time is that of integration alone."""
    width, height = map(int, camera[:2])
    metres_per_count, max_range, *intrinsics = map(float, camera[2:])
    pinhole = open3d.camera.PinholeCameraIntrinsic(width, height, *intrinsics)
    no_colour = open3d.geometry.Image(np.zeros((height, width, 3), np.uint8))
    images = np.fromfile(counts, np.uint16).reshape(-1, height, width)
    for image, columns in zip(
        images, np.fromfile(poses, np.float32).reshape(-1, 4, 3), strict=True
    ):
        frame = open3d.geometry.RGBDImage.create_from_color_and_depth(
            no_colour, open3d.geometry.Image(image), 1 / metres_per_count, max_range, False
        )
        frames.append((frame, pinhole, np.linalg.inv(np.vstack([columns.T, [0, 0, 0, 1]]))))
    return []


def integrate(voxel: str, truncation: str) -> list[float]:
    integration = open3d.pipelines.integration
    volume = integration.ScalableTSDFVolume(
        float(voxel), float(truncation) * float(voxel), integration.TSDFVolumeColorType.NoColor
    )
    return [milliseconds_of(volume.integrate, *frame) for frame in frames]


serve(load, integrate)
