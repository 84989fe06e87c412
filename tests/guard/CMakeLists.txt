if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_library(sinew_guard_trials SOURCES boxes.cc motions.cc robots.cc PUBLIC sinew_guard PRIVATE sinew_control)
target_compile_options(sinew_guard_trials PRIVATE -O2)
target_compile_definitions(sinew_guard_trials PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

sinew_test(guard_test
  SOURCES guard_test.cc motions_test.cc program_test.cc proof_test.cc
  LINK sinew_allocations sinew_guard_trials sinew_msg sinew_stage
  RUNS sinew-guard sinewd)
