if(NOT SINEW_BUILD_COMPONENTS OR NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(workcell_test
  SOURCES checks_test.cc example_test.cc monitor_test.cc
  LINK sinew_cell_sim sinew_msg sinew_stage sinew_workcell nlohmann_json::nlohmann_json
  RUNS sinew-eval)
target_compile_definitions(workcell_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
