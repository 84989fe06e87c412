sinew_library(sinew_workcell
  SOURCES background.cc calibration.cc fence.cc intrusions.cc monitor.cc regions.cc views.cc
  PUBLIC sinew_camera sinew_robot
  PRIVATE sinew_support Eigen3::Eigen ZLIB::ZLIB)
target_compile_options(sinew_workcell PRIVATE -O3 -fno-math-errno -fno-trapping-math)

sinew_program(sinew-cell-monitor SOURCES main.cc LINK sinew_camera_messages sinew_workcell)
sinew_install(components sinew-cell-monitor)
