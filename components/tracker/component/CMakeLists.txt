sinew_program(sinew-tracker
  SOURCES main.cc mounts.cc stamp_check.cc
  LINK sinew_camera_messages sinew_robot sinew_tracker)
sinew_install(components sinew-tracker)
