if(NOT SINEW_BUILD_COMPONENTS OR NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(circles_test
  SOURCES detector_test.cc picture_test.cc program_test.cc recall_test.cc
  LINK sinew_allocations sinew_camera_messages sinew_circle_judge sinew_stage PkgConfig::hwy
  RUNS sinew-circles sinewd)
