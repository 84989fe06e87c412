sinew_program(sinew-coordinator SOURCES coordinator.cc main.cc LINK sinew_arm_link)
install(TARGETS sinew-coordinator)
