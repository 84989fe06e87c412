sinew_library(sinew_daemon_client
  SOURCES cli/daemon_client.cc
  PUBLIC sinew_protocol nlohmann_json::nlohmann_json)

sinew_program(sinew_command
  SOURCES
    cli/daemon_commands.cc
    cli/main.cc
  LINK
    sinew_daemon_client
    sinew_daemon_settings)
set_target_properties(sinew_command PROPERTIES OUTPUT_NAME sinew)
target_compile_definitions(sinew_command PRIVATE SINEW_VERSION="${PROJECT_VERSION}")
add_dependencies(sinew_command sinewd)
sinew_install(core sinew_command)

# Each of these links its commands into sinew_command.
sinew_add_subfolders()
