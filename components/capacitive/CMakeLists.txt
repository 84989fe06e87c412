sinew_library(sinew_capacitive
  SOURCES count_file.cc field.cc layout.cc preprocessor.cc self_test.cc shell.cc wire.cc
  PUBLIC sinew_learning sinew_component_headers
  PRIVATE sinew_camera sinew_yaml Eigen3::Eigen ZLIB::ZLIB)
target_compile_options(sinew_capacitive PRIVATE -O3 -fno-math-errno)

sinew_program(sinew-capacitive SOURCES main.cc LINK sinew_capacitive sinew_component sinew_msg)
sinew_program(sinew-capacitive-reader SOURCES reader_main.cc LINK sinew_capacitive sinew_component sinew_msg)
sinew_program(sinew-capacitive-shells
  SOURCES shells_main.cc
  LINK sinew_capacitive sinew_component sinew_msg sinew_robot)
sinew_program(sinew-electrodes
  SOURCES electrodes_main.cc
  LINK sinew_capacitive sinew_cli nlohmann_json::nlohmann_json)
sinew_install(components sinew-capacitive sinew-capacitive-reader sinew-capacitive-shells sinew-electrodes)
