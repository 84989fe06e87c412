if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_test(catching_test
  SOURCES
    following_test.cc
    judge.cc
    mathematics_test.cc
    planner_test.cc
    program_test.cc
  LINK sinew_allocations sinew_catch_throws sinew_control sinew_guard sinew_msg sinew_stage
  RUNS sinew-catch-planner sinew-control sinew-guard sinew-plant sinewd)
target_compile_definitions(catching_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
