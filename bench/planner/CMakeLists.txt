sinew_library(sinew_problems SOURCES problems.cc PUBLIC sinew_planner sinew_yaml)

sinew_library(sinew_planner_targets SOURCES paths.cc replan.cc PRIVATE sinew_msg sinew_problems sinew_targets)
target_link_libraries(sinew-bench-targets PRIVATE sinew_planner_targets)
add_dependencies(sinew-bench-targets sinew-arm-cell sinew-fusion sinew-path-planner sinew-plan sinew-robot-spheres)
