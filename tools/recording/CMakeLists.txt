# Recordings as files: all that needs no running system.
sinew_library(sinew_recording_files
  SOURCES
    console.cc
    cursor.cc
    file_names.cc
    format.cc
    output_file.cc
    recording.cc
    topology.cc
  PUBLIC sinew_channels sinew_codec sinew_mcap
  PRIVATE sinew_yaml)

sinew_library(sinew_recording
  SOURCES
    archive.cc
    batch.cc
    commands.cc
    csv.cc
    export_command.cc
    foxglove_export.cc
    inspect_command.cc
    keys.cc
    outlets.cc
    part.cc
    play_command.cc
    player.cc
    record_command.cc
    recorder.cc
    scout.cc
    spool.cc
    tap.cc
    text_output.cc
    trace.cc
    trace_command.cc
  PRIVATE sinew_cli sinew_clock sinew_foxglove sinew_recording_files sinew_ros_bridges sinew_tool_basics sinew_watch)
target_compile_definitions(sinew_recording PRIVATE SINEW_VERSION="${PROJECT_VERSION}")
target_link_libraries(sinew_command PRIVATE sinew_recording)
