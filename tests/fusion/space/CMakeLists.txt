sinew_test(space_test
  SOURCES
    field_test.cc
    occupancy_test.cc
    transform_test.cc
  LINK
    sinew_allocations
    sinew sinew_camera sinew_cloud sinew_fusion_base sinew_msg sinew_space sinew_surface PkgConfig::hwy
  )#RUNS
