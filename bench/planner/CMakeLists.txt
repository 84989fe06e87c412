if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_library(sinew_problems SOURCES problems.cc PUBLIC sinew_planner sinew_yaml)

sinew_library(sinew_planner_targets SOURCES paths.cc replan.cc PRIVATE sinew_msg sinew_problems sinew_targets)
target_link_libraries(sinew-bench PRIVATE sinew_planner_targets)
add_dependencies(sinew-bench sinew-arm-cell sinew-fusion sinew-path-planner sinew-plan sinew-robot-spheres)
