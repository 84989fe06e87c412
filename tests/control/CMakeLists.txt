if(NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(control_test
  SOURCES
    drives_test.cc
    motion_test.cc
    programs_test.cc
    rig.cc
    stopping_test.cc
  LINK sinew_allocations sinew_hardware sinew_motions sinew_msg sinew_plant sinew_stage
  RUNS sinew-arm sinew-control sinew-guard sinew-plant sinew_command sinewd)
target_compile_definitions(control_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
