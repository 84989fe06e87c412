add_executable(example-smoother smoother.cc)
target_link_libraries(example-smoother PRIVATE sinew_component)

add_executable(example-wheel wheel.cc)
target_link_libraries(example-wheel PRIVATE sinew)

add_executable(example-print-speed print_speed.c)
target_link_libraries(example-print-speed PRIVATE sinew)

add_library(height_module MODULE height_module.cc)
target_link_libraries(height_module PRIVATE sinew_component_headers)
set_target_properties(height_module PROPERTIES PREFIX "")

add_library(smooth_node MODULE flow/smooth_node.cc)
target_link_libraries(smooth_node PRIVATE sinew_flow)
set_target_properties(smooth_node PROPERTIES PREFIX "")
