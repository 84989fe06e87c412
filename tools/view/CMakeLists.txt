sinew_library(sinew_view_access SOURCES access.cc PRIVATE sinew_support)

sinew_program(sinew-view
  SOURCES foxglove_session.cc live_source.cc main.cc page_session.cc recorded_source.cc server.cc
  LINK
    sinew_foxglove sinew_launch_commands sinew_msg sinew_recording_files sinew_tool_basics
    sinew_view_access sinew_watch Boost::headers)
# Beast takes long to compile, and changes seldom.
set_source_files_properties(server.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_OPTIONS -O1)
sinew_install(core sinew-view)

install(DIRECTORY page/ DESTINATION share/sinew/view COMPONENT core)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/sinew)
file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/page ${PROJECT_BINARY_DIR}/share/sinew/view SYMBOLIC)
