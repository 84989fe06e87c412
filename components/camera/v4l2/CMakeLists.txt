sinew_library(sinew_v4l2
  SOURCES
    capture.cc
    device.cc
    frame_decoder.cc
    mode.cc
    stream.cc
    system_calls.cc
  PUBLIC sinew_camera
  PRIVATE sinew_support)

# Apart from main(), so that tests can run it on a fake kernel.
sinew_library(sinew_v4l2_shell SOURCES shell.cc PUBLIC sinew_v4l2 sinew_camera_messages)

sinew_program(sinew-v4l2-camera SOURCES main.cc LINK sinew_v4l2_shell)
sinew_install(components sinew-v4l2-camera)
