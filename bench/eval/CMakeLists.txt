if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_program(sinew-eval SOURCES batches.cc catch.cc cell.cc main.cc LINK sinew_cli sinew_lab nlohmann_json::nlohmann_json)
sinew_install(bench sinew-eval)
add_dependencies(sinew-eval
  sinew-catch-planner sinew-circles sinew-control sinew-coordinator sinew-guard sinew-plant
  sinew-capacitive sinew-cell-monitor sinew-path-planner sinew-shared-cell
  sinew-throwing-hall sinew-tracker sinew_command sinewd)
