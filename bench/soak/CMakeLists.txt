sinew_library(sinew_soak
  SOURCES gauge.cc onlooker.cc site.cc soak.cc targets.cc
  PUBLIC sinew_targets
  PRIVATE sinew_component_headers sinew_keys sinew_msg)
target_link_libraries(sinew-bench-targets PRIVATE sinew_soak)
