sinew_library(sinew_catching
  SOURCES
    admission.cc
    box_qp.cc
    chain.cc
    clearance.cc
    planner.cc
    problem.cc
    ramp.cc
    search.cc
    solid.cc
    sqp.cc
  PUBLIC sinew_robot)
target_compile_options(sinew_catching PRIVATE -O3 -fno-math-errno -fno-trapping-math -Wno-psabi)

sinew_library(sinew_arm_link SOURCES arm_link.cc PUBLIC sinew_catching sinew_component sinew_msg)

sinew_program(sinew-catch-planner SOURCES main.cc settings.cc LINK sinew_arm_link)
sinew_install(components sinew-catch-planner)
