sinew_library(sinew_surface
  SOURCES cpu_store.cc cube_cases.cc mesh.cc projection.cc tsdf.cc
  PUBLIC sinew_map
  PRIVATE sinew_fusion_base sinew_support PkgConfig::hwy)
set_source_files_properties(cpu_store.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
if(SINEW_CUDA)
  target_sources(sinew_surface PRIVATE gpu_store.cu)
endif()

sinew_program(sinew-fuse
  SOURCES fuse/fuse.cc fuse/main.cc fuse/outputs.cc fuse/picture.cc
  LINK sinew_camera sinew_cli sinew_cloud_file sinew_surface nlohmann_json::nlohmann_json)
sinew_install(components sinew-fuse)
