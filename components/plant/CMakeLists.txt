# MuJoCo's CMake package asks for OpenGL, which its physics does not need.
find_library(SINEW_MUJOCO mujoco REQUIRED)

sinew_library(sinew_plant SOURCES mjcf.cc plant.cc PUBLIC sinew_control PRIVATE ${SINEW_MUJOCO})

sinew_program(sinew-plant SOURCES main.cc LINK sinew_hardware sinew_plant)
sinew_install(components sinew-plant)
