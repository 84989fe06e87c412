sinew_library(sinew_targets
  SOURCES
    crashes.cc
    daemon.cc
    latency.cc
    network.cc
    recording.cc
    report.cc
    target.cc
    virtual_time.cc
  PUBLIC sinew_chaos sinew_stress
  PRIVATE sinew_clock sinew_component sinew_recording_files)
add_dependencies(sinew-bench-targets sinew_command)

target_link_libraries(sinew-bench-targets PRIVATE sinew_targets)
