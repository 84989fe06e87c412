sinew_library(sinew_catch_throws SOURCES throws.cc PUBLIC sinew_catching PRIVATE sinew_lab)

sinew_library(sinew_catch_targets
  SOURCES catch_plan.cc latency.cc slsqp.cc
  PRIVATE sinew_catch_throws sinew_targets PkgConfig::nlopt)

target_link_libraries(sinew-bench-targets PRIVATE sinew_catch_targets)
