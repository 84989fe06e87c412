# Each component is a library that knows nothing of channels, and a program that binds it to ports.
sinew_check_layers(components sinew support)

# The public headers of all of them.
add_library(sinew_component_headers INTERFACE)
target_include_directories(sinew_component_headers INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(sinew_component_headers INTERFACE sinew_sensing)

sinew_add_subfolders()
