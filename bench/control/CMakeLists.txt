sinew_library(sinew_motions SOURCES motions.cc PUBLIC sinew_robot)

add_library(sinew_count_allocations MODULE count_allocations.c)
set_target_properties(sinew_count_allocations PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

sinew_library(sinew_control_targets
  SOURCES cycle.cc live.cc wanderer.cc
  PRIVATE sinew_control sinew_guard sinew_motions sinew_msg sinew_targets)
target_compile_definitions(sinew_control_targets PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

target_link_libraries(sinew-bench PRIVATE sinew_control_targets)
add_dependencies(sinew-bench sinew-control sinew-guard sinew-plant sinew_count_allocations)
