sinew_program(sinew-stereo-pairs SOURCES main.cc LINK sinew_camera_messages)
sinew_install(components sinew-stereo-pairs)
