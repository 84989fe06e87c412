if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

sinew_library(sinew_circle_judge SOURCES judge.cc PUBLIC sinew_ball_labels sinew_circles sinew_picture)

sinew_library(sinew_circle_targets SOURCES targets.cc PRIVATE sinew_circle_judge sinew_fusion_targets sinew_targets)
target_link_libraries(sinew-bench PRIVATE sinew_circle_targets)
