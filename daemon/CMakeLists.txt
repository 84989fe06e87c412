sinew_check_layers(daemon channels protocol support)

sinew_library(sinew_daemon_settings SOURCES settings.cc PUBLIC sinew_cli)

sinew_library(sinew_daemon_loop
  SOURCES event_loop.cc log.cc
  PUBLIC sinew_channels sinew_support
  PRIVATE Boost::headers)

sinew_library(sinew_daemon
  SOURCES
    channel_watch.cc
    gate.cc
    registry/budget.cc
    registry/channel.cc
    registry/command_rule.cc
    registry/exit_watch.cc
    registry/orphans.cc
    registry/registry.cc
    registry/report.cc
    registry/type_match.cc
    server.cc
    tenure.cc
  PUBLIC sinew_daemon_loop sinew_protocol nlohmann_json::nlohmann_json
  PRIVATE sinew_capnp_schema)

target_compile_definitions(sinew_daemon PUBLIC SINEW_VERSION="${PROJECT_VERSION}")

add_subdirectory(mirror)
add_subdirectory(supervisor)

sinew_program(sinewd
  SOURCES main.cc
  LINK sinew_daemon sinew_daemon_settings sinew_mirror sinew_supervisor)
add_dependencies(sinewd sinewd-keeper)
sinew_install(core sinewd sinewd-keeper sinew-lock)
