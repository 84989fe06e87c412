sinew_library(sinew_circles
  SOURCES detector.cc pyramid.cc score.cc vector_code.cc
  PUBLIC sinew_component_headers
  PRIVATE PkgConfig::hwy)
set_source_files_properties(vector_code.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

sinew_library(sinew_ball_labels SOURCES labels.cc PUBLIC sinew_camera PRIVATE sinew_support)

sinew_program(sinew-circles SOURCES main.cc LINK sinew_camera_messages sinew_circles)
sinew_install(components sinew-circles)
