# The components' libraries as nodes: a plug-in that sinew-flow loads by itself.
add_library(sinew_robot_nodes MODULE arm_nodes.cc ball_nodes.cc depth_nodes.cc plugin.cc)
target_include_directories(sinew_robot_nodes PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(sinew_robot_nodes PRIVATE
  sinew_ball_labels sinew_camera_messages sinew_catching sinew_circles sinew_cloud sinew_cloud_file
  sinew_control sinew_flow sinew_fusion_engine sinew_marker_file sinew_obstacle sinew_planner
  sinew_surface sinew_tracker sinew_yaml)
target_link_options(sinew_robot_nodes PRIVATE LINKER:--no-undefined)
set_target_properties(sinew_robot_nodes PROPERTIES
  PREFIX "" OUTPUT_NAME robot INSTALL_RPATH $ORIGIN/../..
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/sinew/flow)
install(TARGETS sinew_robot_nodes LIBRARY DESTINATION lib/sinew/flow COMPONENT components)
