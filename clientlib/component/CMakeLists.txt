# The component runtime. Its users include <sinew/component.h> and link sinew_component.

add_library(sinew_component SHARED
  component.cc
  dispatcher.cc
  live_timeline.cc
  logger.cc
  parameters.cc
  process_setup.cc
  values.cc
  virtual_timeline.cc)
target_link_libraries(sinew_component PUBLIC sinew PRIVATE sinew_clock sinew_link sinew_support CapnProto::kj)
# Lazy binding would look up a symbol, and fault, in the first call of each kind.
target_link_options(sinew_component PRIVATE LINKER:-z,now)
set_target_properties(sinew_component PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
