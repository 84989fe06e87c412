if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_program(sinew-eval SOURCES batches.cc catch.cc cell.cc main.cc LINK sinew_cli sinew_lab nlohmann_json::nlohmann_json)
target_compile_definitions(sinew-eval PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
add_dependencies(sinew-eval
  sinew-catch-planner sinew-circles sinew-control sinew-coordinator sinew-guard sinew-plant
  sinew-capacitive sinew-cell-monitor sinew-path-planner sinew-shared-cell
  sinew-throwing-hall sinew-tracker sinew_command sinewd)
