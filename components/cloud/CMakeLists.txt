pkg_check_modules(lzf REQUIRED IMPORTED_TARGET liblzf)

sinew_library(sinew_cloud SOURCES depth_to_points.cc PUBLIC sinew_component_headers)
sinew_library(sinew_cloud_file
  SOURCES cloud_file.cc cursor.cc fields.cc mesh_file.cc pcd.cc playlist.cc ply.cc
  PUBLIC sinew_component_headers
  PRIVATE sinew_support PkgConfig::lzf)

sinew_program(sinew-depth-cloud SOURCES main.cc LINK sinew_camera_messages sinew_cloud)
sinew_program(sinew-cloud-player SOURCES player_main.cc LINK sinew_cloud_file sinew_component sinew_msg)
sinew_install(components sinew-cloud-player sinew-depth-cloud)
