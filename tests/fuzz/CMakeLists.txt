if(NOT SINEW_FUZZ)
  return()
endif()

add_custom_target(fuzzers)

# sinew_fuzzer(NAME LIBRARIES...) from NAME_fuzz.cc, with the seeds in seeds/NAME/ if there are any.
function(sinew_fuzzer name)
  sinew_program(${name}_fuzz SOURCES ${name}_fuzz.cc LINK ${ARGN} -fsanitize=fuzzer)
  add_dependencies(fuzzers ${name}_fuzz)
  add_test(NAME Fuzz.${name}
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run.sh $<TARGET_FILE:${name}_fuzz> ${name})
  set_tests_properties(Fuzz.${name} PROPERTIES LABELS fuzz)
endfunction()

sinew_fuzzer(control sinew_daemon sinew_harness)
sinew_fuzzer(reader sinew_channel_stage)
sinew_fuzzer(flow sinew_flow)
sinew_fuzzer(manifest sinew_manifest nlohmann_json::nlohmann_json)
sinew_fuzzer(mcap sinew_recording_files)
sinew_fuzzer(ros sinew_ros_bridges)
sinew_fuzzer(wire sinew_wire)
if(SINEW_BUILD_COMPONENTS)
  sinew_fuzzer(camera sinew_camera sinew_support)
  sinew_fuzzer(capacitive sinew_capacitive)
  sinew_fuzzer(map sinew_cloud_file sinew_map sinew_support)
  sinew_fuzzer(markers sinew_marker_file sinew_support sinew_tracker)
  sinew_fuzzer(robot sinew_harness sinew_planner sinew_yaml)
endif()
