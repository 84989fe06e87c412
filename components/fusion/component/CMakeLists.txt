sinew_program(sinew-fusion
  SOURCES device_input.cc main.cc map_output.cc robot_body.cc status_report.cc volumes.cc wiring.cc
  LINK sinew_camera_messages sinew_fusion_engine sinew_space sinew_surface sinew_yaml)
sinew_install(components sinew-fusion)
