if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_test(tracker_test
  SOURCES ../component/allocations.cc cameras_test.cc program_test.cc world.cc
  LINK sinew_camera_messages sinew_stage sinew_support sinew_tracker
  RUNS sinew-tracker sinewd)
