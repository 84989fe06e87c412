sinew_program(launch_probe SOURCES probe.cc LINK sinew_component)

sinew_test(launch_test
  SOURCES
    command_channel_test.cc
    commands_test.cc
    fixture.cc
    hosts_test.cc
    supervision_test.cc
    survival_test.cc
  LINK sinew_launch
  RUNS launch_probe sinew_command)
target_compile_definitions(launch_test PRIVATE SINEW_PROBE="$<TARGET_FILE:launch_probe>")
