sinew_library(sinew_picture
  SOURCES hall.cc optics.cc renderer.cc shake.cc snapshots.cc vector_code.cc
  PUBLIC sinew_camera
  PRIVATE PkgConfig::hwy)
set_source_files_properties(vector_code.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
