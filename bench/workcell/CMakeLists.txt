if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_library(sinew_hand_distances SOURCES hand_distances.cc PUBLIC sinew_cell_sim PRIVATE sinew_lab)
sinew_library(sinew_workcell_targets SOURCES targets.cc PRIVATE sinew_hand_distances sinew_msg sinew_targets)
target_link_libraries(sinew-bench PRIVATE sinew_workcell_targets)
