add_executable(release-1.0-ports ports.c)
target_link_libraries(release-1.0-ports PRIVATE Sinew::sinew)

add_executable(release-1.0-component component.cc)
target_link_libraries(release-1.0-component PRIVATE Sinew::component Sinew::msg)

add_executable(release-1.0-libraries libraries.cc)
target_link_libraries(release-1.0-libraries PRIVATE
  Sinew::catching Sinew::circles Sinew::cloud_file Sinew::fusion_engine Sinew::guard Sinew::map Sinew::planner Sinew::robot
  Sinew::space Sinew::surface Sinew::tracker)

add_library(release-1.0-plugins MODULE plugins.cc)
target_link_libraries(release-1.0-plugins PRIVATE Sinew::flow Sinew::map)
set_target_properties(release-1.0-plugins PROPERTIES PREFIX "" BUILD_RPATH_USE_ORIGIN OFF
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
