# Each component is a library that knows nothing of channels, and a program that binds it to ports.
sinew_check_layers(components sinew support)

# The types that all of them speak in. Public headers are in include/.
sinew_library(sinew_sensing SOURCES sensing/frames.cc)
target_include_directories(sinew_sensing PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)

sinew_add_subfolders()
