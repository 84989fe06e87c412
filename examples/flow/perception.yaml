# Depth frames become a cloud, its nearest point and its voxels, while another thread fuses a mesh.
#
#   sinew flow run examples/flow/perception.yaml --report                    simulated frames
#   sinew flow run examples/flow/perception.yaml --set frames=DIR --set mesh=scene.ply
params: {voxel: 0.02, near: 0.7}
paths: {frames: "", mesh: ""}
nodes:
  frames: {node: depth_frames, folder: $frames}
  cloud: {node: depth_to_cloud, step: 2}
  nearest: nearest_point
  is_near: {node: below, limit: $near}
  alarm: emitter
  warn: {node: print, text: "something is near, in metres:"}
  voxels: {node: voxel_mean, voxel: 0.05}
  count: count_voxels
  mean_count: mean
  say_count: {node: print, text: "voxels in a frame, on average:"}

  tsdf: {node: tsdf, voxel: $voxel, thread: fusion}
  mesh: {node: mesh, file: $mesh, thread: fusion}
  say_mesh: {node: print, text: "triangles:"}
edges:
  - frames.depth -> cloud.depth
  - frames.camera -> cloud.camera
  - cloud -> nearest -> is_near -> alarm.when
  - nearest -> alarm -> warn
  - cloud -> voxels -> count -> mean_count -> say_count
  - frames.pose -> voxels.pose

  - frames.depth -> tsdf.depth
  - frames.camera -> tsdf.camera
  - frames.pose -> tsdf.pose

  - frames.end -> mean_count.flush
  - frames.end -> tsdf.flush -> mesh -> say_mesh
