sinew_library(sinew_flow_targets SOURCES targets.cc tbb_peer.cc PRIVATE sinew_flow sinew_targets)
target_link_libraries(sinew-bench-targets PRIVATE sinew_flow_targets)

find_package(TBB CONFIG QUIET)
if(TBB_FOUND)
  target_link_libraries(sinew_flow_targets PRIVATE TBB::tbb)
  target_compile_definitions(sinew_flow_targets PRIVATE SINEW_HAS_TBB)
endif()
