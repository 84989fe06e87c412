if(NOT SINEW_BUILD_COMPONENTS OR NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(tracker_test
  SOURCES cameras_test.cc program_test.cc track_test.cc world.cc
  LINK sinew_allocations sinew_camera_messages sinew_real_flights sinew_stage sinew_support nlohmann_json::nlohmann_json
  RUNS sinew-track sinew-tracker sinew_command sinewd)
