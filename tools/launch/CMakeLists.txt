sinew_library(sinew_launch_commands
  SOURCES
    command_check.cc
    commands.cc
    console.cc
    control.cc
    feed.cc
    graph.cc
    launcher.cc
    prepare.cc
    stand_in.cc
    systemd.cc
    virtual_run.cc
  PUBLIC sinew_cli
  PRIVATE sinew_clock sinew_daemon_client sinew_manifest sinew_recording_files)

target_link_libraries(sinew_command PRIVATE sinew_launch_commands)
