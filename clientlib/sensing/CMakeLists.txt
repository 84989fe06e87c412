# Views of what the standard messages hold: images, clouds and maps. It needs no other library.
sinew_library(sinew_sensing SOURCES frames.cc map_layout.cc)
target_include_directories(sinew_sensing PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/clientlib/include>)
target_link_libraries(sinew_msg PUBLIC sinew_sensing)
