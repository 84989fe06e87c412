sinew_library(sinew_camera
  SOURCES
    depth_png.cc
    depth_source.cc
    list_file.cc
    pose.cc
    scene.cc
    sequence.cc
  PUBLIC sinew_sensing
  PRIVATE sinew_support Eigen3::Eigen PNG::PNG)

sinew_program(sinew-depth-camera SOURCES main.cc LINK sinew_camera sinew_component sinew_msg)
install(TARGETS sinew-depth-camera)
