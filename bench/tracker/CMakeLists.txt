if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_library(sinew_real_flights SOURCES real_flights.cc PUBLIC sinew_marker_file sinew_tracker)

sinew_library(sinew_tracker_targets SOURCES targets.cc PRIVATE sinew_real_flights sinew_targets)
target_link_libraries(sinew-bench PRIVATE sinew_tracker_targets)
