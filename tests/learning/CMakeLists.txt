if(NOT SINEW_BUILD_COMPONENTS OR NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(learning_test
  SOURCES learning_test.cc
  LINK sinew_learning sinew_stage nlohmann_json::nlohmann_json
  RUNS sinew-capacitive sinew-electrode-rig sinew-learner sinew-model sinew_command sinewd)
target_compile_definitions(learning_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
