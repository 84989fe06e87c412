sinew_library(sinew_space
  SOURCES
    depth_carver.cc
    distance_field.cc
    distance_transform.cc
    occupancy.cc
    ray_caster.cc
    touched_cells.cc
    vector_code.cc
  PUBLIC sinew_map
  PRIVATE sinew_fusion_base PkgConfig::hwy)
set_source_files_properties(vector_code.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(SINEW_CUDA)
  target_sources(sinew_space PRIVATE gpu_transform.cu)
endif()
