if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_test(depth_test
  SOURCES algorithms_test.cc pipeline_test.cc samples.cc
  LINK sinew_camera sinew_cloud sinew_msg sinew_obstacle sinew_stage sinew_support PNG::PNG
  RUNS sinew-depth-camera sinew-depth-cloud sinew-nearest-obstacle sinewd)
target_compile_definitions(depth_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
