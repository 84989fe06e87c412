sinew_library(sinew_ros_bridges
  SOURCES bridge.cc clouds.cc images.cc joints.cc motion.cc
  PUBLIC sinew_codec
  PRIVATE sinew_msg fmt::fmt)

find_package(CycloneDDS 0.10 QUIET)
# It reaches into how that version holds samples.
if(CycloneDDS_FOUND AND CycloneDDS_VERSION VERSION_LESS 0.11)
  sinew_program(sinew-ros
    SOURCES gateway/main.cc gateway/participant.cc gateway/raw_type.cc gateway/routes.cc
    LINK sinew_channels sinew_component sinew_msg sinew_ros_bridges sinew_yaml CycloneDDS::ddsc)
  sinew_install(ros sinew-ros)
else()
  message(STATUS "The ROS 2 gateway is left out: it needs Cyclone DDS 0.10")
endif()
