sinew_library(sinew_foxglove
  SOURCES definitions.cc json_schema.cc points.cc translation.cc
  PUBLIC sinew_ros_bridges
  PRIVATE sinew_capnp_schema sinew_msg nlohmann_json::nlohmann_json)
