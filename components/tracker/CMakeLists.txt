sinew_library(sinew_tracker
  SOURCES audit.cc background.cc filter.cc forest.cc head.cc pose_history.cc scan.cc tracker.cc
  PUBLIC sinew_component_headers
  PRIVATE sinew_camera)
target_compile_options(sinew_tracker PRIVATE -O3 -fno-math-errno)

sinew_add_subfolders()
