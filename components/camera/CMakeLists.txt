sinew_library(sinew_camera
  SOURCES
    calibration/calibration.cc
    calibration/calibration_file.cc
    calibration/undistorter.cc
    depth_source.cc
    image/image.cc
    image/image_file.cc
    image/jpeg.cc
    image/png.cc
    pose.cc
    render/scene.cc
    sequence/find_calibration.cc
    sequence/pose_file.cc
    sequence/sequence.cc
  PUBLIC sinew_component_headers sinew_support
  PRIVATE sinew_yaml Eigen3::Eigen JPEG::JPEG PNG::PNG)

sinew_library(sinew_camera_messages SOURCES messages.cc PUBLIC sinew_camera sinew_component sinew_msg)

sinew_program(sinew-depth-camera SOURCES main.cc LINK sinew_camera_messages)
sinew_install(components sinew-depth-camera)

sinew_add_subfolders()
