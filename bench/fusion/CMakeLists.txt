# The targets of voxel maps, a source file for each.
sinew_library(sinew_fusion_targets
  SOURCES
    contest.cc
    distance.cc
    engine.cc
    footage.cc
    occupancy.cc
    python_peer.cc
    tsdf.cc
  PRIVATE
    sinew_camera
    sinew_cloud
    sinew_fusion_base
    sinew_fusion_engine
    sinew_koarob
    sinew_space
    sinew_surface
    sinew_targets)

find_package(octomap 1.9 QUIET)
if(SINEW_BENCH_PEERS AND octomap_FOUND)
  target_link_libraries(sinew_fusion_targets PRIVATE octomap)
  target_compile_definitions(sinew_fusion_targets PRIVATE SINEW_WITH_OCTOMAP)
endif()

target_link_libraries(sinew-bench-targets PRIVATE sinew_fusion_targets)
