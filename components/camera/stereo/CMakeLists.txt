sinew_program(sinew-stereo-pairs SOURCES main.cc LINK sinew_camera_messages)
install(TARGETS sinew-stereo-pairs)
