sinew_library(sinew_motions SOURCES motions.cc PUBLIC sinew_robot)

add_library(sinew_count_allocations MODULE count_allocations.c)

sinew_library(sinew_control_targets
  SOURCES cycle.cc live.cc wanderer.cc
  PRIVATE sinew_control sinew_guard sinew_motions sinew_msg sinew_targets)

install(TARGETS sinew_count_allocations DESTINATION lib COMPONENT bench)

target_link_libraries(sinew-bench-targets PRIVATE sinew_control_targets)
add_dependencies(sinew-bench-targets sinew-control sinew-guard sinew-plant sinew_count_allocations)
