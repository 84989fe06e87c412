sinew_library(sinew_control
  SOURCES
    controller.cc
    drive_law.cc
    failsafe.cc
    follower.cc
    generator.cc
    joint_motion.cc
    pace.cc
    postures.cc
    ramps.cc
    spline.cc
  PUBLIC sinew_robot sinew_support)

# What a driver for a robot links.
sinew_library(sinew_hardware SOURCES hardware.cc PUBLIC sinew_component sinew_control PRIVATE sinew_msg)

sinew_program(sinew-control SOURCES main.cc reports.cc LINK sinew_component sinew_control sinew_msg)
sinew_program(sinew-arm
  SOURCES arm_main.cc
  LINK sinew sinew_cli sinew_control sinew_msg nlohmann_json::nlohmann_json)
sinew_install(components sinew-arm sinew-control)
