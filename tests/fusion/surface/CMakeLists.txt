sinew_test(surface_test
  SOURCES
    ../../components/samples.cc
    fuse_test.cc
    mesh_test.cc
    tsdf_test.cc
  LINK
    sinew_allocations
    sinew_camera sinew_cloud_file sinew_fusion_base sinew_space sinew_support sinew_surface
    nlohmann_json::nlohmann_json PkgConfig::hwy PNG::PNG
  RUNS sinew-fuse)
target_compile_definitions(surface_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
