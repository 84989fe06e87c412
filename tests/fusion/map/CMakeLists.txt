sinew_test(map_test
  SOURCES cloud_file_test.cc packed_test.cc programs_test.cc scql_test.cc
  LINK sinew_allocations sinew_cloud_file sinew_map sinew_msg sinew_stage sinew_support
  RUNS sinew-cloud-player sinew-nearest-obstacle sinew-query sinewd)
target_compile_definitions(map_test PRIVATE OPEN3D_PEER="${CMAKE_CURRENT_SOURCE_DIR}/open3d_peer.py")
