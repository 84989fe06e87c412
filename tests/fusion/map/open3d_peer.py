"""Reads a folder's ours.ply, ours.pcd and mesh.ply with Open3D, and writes them in its forms."""

import importlib
import os
import sys

NO_OPEN3D = 77


def main() -> int:
    try:
        open3d = importlib.import_module("open3d")
    except ImportError:
        return NO_OPEN3D
    os.chdir(sys.argv[1])
    for ours, theirs in (("ply", "pcd"), ("pcd", "ply")):
        cloud = open3d.io.read_point_cloud(f"ours.{ours}")
        open3d.io.write_point_cloud(f"text.{theirs}", cloud, write_ascii=True)
        open3d.io.write_point_cloud(f"binary.{theirs}", cloud)
    open3d.io.write_point_cloud("compressed.pcd", cloud, compressed=True)
    mesh = open3d.io.read_triangle_mesh("mesh.ply")
    open3d.io.write_triangle_mesh("mesh-text.ply", mesh, write_ascii=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
