sinew_check_layers(support)

sinew_library(sinew_support
  SOURCES
    file.cc
    list_file.cc
    plot.cc
    suggest.cc
    table.cc
    text.cc
    text_file.cc
    units.cc
  PUBLIC fmt::fmt)

sinew_library(sinew_cli SOURCES cli.cc PUBLIC sinew_support PRIVATE CLI11::CLI11)
sinew_library(sinew_yaml SOURCES yaml.cc PUBLIC sinew_support PRIVATE yaml-cpp)
sinew_library(sinew_capnp_schema SOURCES capnp_schema.cc PUBLIC CapnProto::capnp)
