sinew_program(sinew-flow
  SOURCES main.cc nodes.cc pictures.cc
  LINK sinew_cli sinew_daemon_client sinew_flow sinew_msg sinew_recording_files)
sinew_install(core sinew-flow)
