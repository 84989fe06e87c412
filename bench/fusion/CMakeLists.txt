# The targets of voxel maps, a source file for each.
sinew_library(sinew_fusion_targets
  SOURCES
    contest.cc
    footage.cc
    python_peer.cc
    tsdf.cc
  PRIVATE
    sinew_camera
    sinew_cloud
    sinew_fusion_base
    sinew_surface
    sinew_targets)
target_compile_definitions(sinew_fusion_targets PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

target_link_libraries(sinew-bench PRIVATE sinew_fusion_targets)
