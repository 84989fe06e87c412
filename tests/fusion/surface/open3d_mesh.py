"""Compares a mesh of tum_fr3_cabinet with Open3D's own at 2 cm, and prints the median distances.

Usage: open3d_mesh.py FOLDER MESH.ply. The exit status is 77 without Open3D.
"""

import sys

try:
    import numpy as np
    import open3d
except ImportError:
    sys.exit(77)

folder, ours_path = sys.argv[1:]
integration = open3d.pipelines.integration
volume = integration.ScalableTSDFVolume(0.02, 0.08, integration.TSDFVolumeColorType.NoColor)
pinhole = open3d.camera.PinholeCameraIntrinsic(640, 480, 535.4, 539.2, 320.1, 247.6)
no_colour = open3d.geometry.Image(np.zeros((480, 640, 3), np.uint8))
for i, row in enumerate(np.loadtxt(f"{folder}/truth_cam_poses.txt")):
    depth = open3d.io.read_image(f"{folder}/depth_imgs/{i:04}_depth_raw.png")
    frame = open3d.geometry.RGBDImage.create_from_color_and_depth(no_colour, depth, 5000, 4, False)
    turn = row[[7, 4, 5, 6]]
    pose = np.eye(4)
    pose[:3, :3] = open3d.geometry.get_rotation_matrix_from_quaternion(turn / np.linalg.norm(turn))
    pose[:3, 3] = row[1:4]
    volume.integrate(frame, pinhole, np.linalg.inv(pose))

ours = open3d.io.read_triangle_mesh(ours_path)
assert ours.has_triangles() and ours.has_vertex_normals()
a, b = (open3d.geometry.PointCloud(m.vertices) for m in (ours, volume.extract_triangle_mesh()))
print(np.median(a.compute_point_cloud_distance(b)), np.median(b.compute_point_cloud_distance(a)))
