if(NOT SINEW_BUILD_COMPONENTS OR NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(throwing_test
  SOURCES example_test.cc judge_test.cc
  LINK sinew_throwing nlohmann_json::nlohmann_json
  RUNS sinew-eval)
target_compile_definitions(throwing_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
