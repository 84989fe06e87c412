sinew_check_layers(bench channels clientlib components protocol sinew support tools)

sinew_library(sinew_stress
  SOURCES
    peers/peers.cc
    stress/case.cc
    stress/floors.cc
    stress/race.cc
    stress/report.cc
    stress/rounds.cc
    stress/sinew_rig.cc
    stress/stream.cc
    stress/stress.cc
    stress/tcp_floor.cc
    stress/team.cc
    stress/testbed.cc
  PUBLIC sinew sinew_lab Threads::Threads
  PRIVATE sinew_keys)
include(peers/peers.cmake)

sinew_program(sinew-bench
  SOURCES
    main.cc
    stress/command.cc
  LINK sinew_cli sinew_stress)
add_dependencies(sinew-bench sinewd)
sinew_install(bench sinew-bench)

# `sinew bench targets` needs nearly all of Sinew, and the stress test does not. So it is a program of its own.
sinew_program(sinew-bench-targets SOURCES targets/main.cc LINK sinew_cli)
set_target_properties(sinew-bench-targets PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/libexec)
add_dependencies(sinew-bench-targets sinew-bench sinew-eval)
install(TARGETS sinew-bench-targets DESTINATION libexec COMPONENT bench)

# What scripts/demo.sh runs.
add_custom_target(demo)
add_dependencies(demo
  sinew_command sinew-bench sinew-eval sinew-depth-camera sinew-depth-cloud sinew-nearest-obstacle sinew-catch-planner
  sinew-circles sinew-control sinew-coordinator sinew-guard sinew-plant sinew-throwing-hall sinew-tracker)

# The lab, and folders that link their parts into those two programs.
sinew_add_subfolders()
