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

# The lab, and folders that link their subcommands into sinew-bench.
sinew_add_subfolders()
