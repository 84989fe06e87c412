sinew_test(flow_test
  SOURCES checks_test.cc edit_test.cc file_test.cc nodes_test.cc random_test.cc
  LINK sinew_flow
  LABEL core)

if(NOT SINEW_BUILD_PROGRAMS)
  return()
endif()
if(NOT SINEW_SANITIZE)
  sinew_test(flow_steady_test SOURCES steady_test.cc LINK sinew_allocations sinew_flow sinew_msg RUNS sinewd)
endif()
if(SINEW_BUILD_COMPONENTS)
  sinew_test(flow_programs_test
    SOURCES examples_test.cc programs_test.cc
    LINK sinew sinew_msg nlohmann_json::nlohmann_json
    RUNS sinew_command sinew-flow sinew_robot_nodes sinew-control sinew-guard sinew-path-planner sinew-plant
      sinew-robot-spheres)
  target_compile_definitions(flow_programs_test PRIVATE
    SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}" SINEW_COMPILER="${CMAKE_CXX_COMPILER}")
endif()
