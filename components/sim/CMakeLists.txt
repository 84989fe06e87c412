sinew_library(sinew_koarob SOURCES koarob.cc PUBLIC sinew_camera)

sinew_program(sinew-koarob-cell SOURCES koarob_main.cc LINK sinew_camera_messages sinew_koarob)
install(TARGETS sinew-koarob-cell)
