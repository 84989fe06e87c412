if(NOT SINEW_BUILD_COMPONENTS OR NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(planner_test
  SOURCES moveit_test.cc paths_test.cc replan_test.cc
  LINK sinew_guard_trials sinew_msg sinew_problems sinew_space sinew_stage PkgConfig::hwy
  RUNS sinew-arm-cell sinew-control sinew-fusion sinew-guard sinew-path-planner sinew-plan sinew-plant
    sinew-robot-spheres sinew_command sinewd)
target_compile_definitions(planner_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
