sinew_library(sinew_marker_file SOURCES marker_file.cc PUBLIC sinew_component_headers PRIVATE sinew_support)

sinew_program(sinew-track
  SOURCES image_report.cc main.cc marker_report.cc
  LINK sinew_camera sinew_circles sinew_cli sinew_marker_file sinew_tracker nlohmann_json::nlohmann_json)
sinew_install(components sinew-track)
