if(NOT SINEW_BUILD_COMPONENTS OR NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(capacitive_test
  SOURCES field_test.cc preprocessor_test.cc programs_test.cc
  LINK sinew_allocations sinew_hand_distances sinew_msg sinew_stage nlohmann_json::nlohmann_json
  RUNS sinew-capacitive sinew-capacitive-reader sinew-capacitive-shells sinew-electrodes sinew-fusion
    sinew_command sinewd)
target_compile_definitions(capacitive_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
