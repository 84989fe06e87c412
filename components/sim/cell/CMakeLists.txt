sinew_library(sinew_cell_sim
  SOURCES converters.cc overhead_camera.cc people.cc rig.cc
  PUBLIC sinew_camera sinew_capacitive sinew_robot)
target_compile_options(sinew_cell_sim PRIVATE -O3 -fno-math-errno -fno-trapping-math)

sinew_program(sinew-shared-cell
  SOURCES director.cc main.cc
  LINK sinew_camera_messages sinew_cell_sim nlohmann_json::nlohmann_json)
sinew_program(sinew-electrode-rig SOURCES rig_main.cc LINK sinew_cell_sim sinew_component sinew_msg)
sinew_install(components sinew-electrode-rig sinew-shared-cell)
