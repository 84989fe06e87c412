sinew_library(sinew_planner
  SOURCES
    checker.cc
    moveit.cc
    moveit_values.cc
    navigator.cc
    optimise.cc
    planner.cc
    search.cc
    shorten.cc
    skeleton.cc
    splice.cc
    timing.cc
    vector_code.cc
  PUBLIC sinew_robot
  PRIVATE sinew_yaml PkgConfig::hwy)
set_source_files_properties(vector_code.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Square roots then need no branch.
target_compile_options(sinew_planner PRIVATE -fno-math-errno)

sinew_program(sinew-plan SOURCES plan_main.cc LINK sinew_cli sinew_planner nlohmann_json::nlohmann_json)
sinew_program(sinew-path-planner SOURCES main.cc LINK sinew_component sinew_msg sinew_planner sinew_yaml)
sinew_install(components sinew-path-planner sinew-plan)
