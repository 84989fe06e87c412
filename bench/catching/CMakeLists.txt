if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_library(sinew_catch_throws SOURCES throws.cc PUBLIC sinew_catching)
target_compile_definitions(sinew_catch_throws PUBLIC SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

sinew_library(sinew_catch_targets
  SOURCES catch_plan.cc slsqp.cc
  PRIVATE sinew_catch_throws sinew_targets PkgConfig::nlopt)

target_link_libraries(sinew-bench PRIVATE sinew_catch_targets)
