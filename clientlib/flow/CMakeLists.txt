# Flow graphs. Their users include <sinew/flow/graph.h> and link sinew_flow.

add_library(sinew_flow SHARED
  attachment.cc
  blueprint.cc
  catalog.cc
  channels.cc
  engine.cc
  graph.cc
  lane.cc
  migration.cc
  network.cc
  node.cc
  nodes/activity.cc
  nodes/boundary.cc
  nodes/channel_nodes.cc
  nodes/optimisers.cc
  nodes/routing.cc
  nodes/values.cc
  reporter.cc
  token.cc
  trace.cc
  types.cc
  vertex.cc)
target_link_libraries(sinew_flow
  PUBLIC sinew_component
  PRIVATE sinew_link sinew_msg sinew_yaml Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(sinew_flow PRIVATE LINKER:-z,now)
set_target_properties(sinew_flow PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
# In one file with the rest, the compiler stops inlining before it gets to the firing rules.
set_source_files_properties(lane.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
