sinew_program(sinew-coordinator SOURCES coordinator.cc main.cc LINK sinew_arm_link)
sinew_install(components sinew-coordinator)
