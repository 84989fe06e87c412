# The templates become string literals, so that the command needs no other file.
file(GLOB_RECURSE templates CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/templates templates/*)
set(entries "")
foreach(template IN LISTS templates)
  file(READ templates/${template} text)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS templates/${template})
  string(REGEX REPLACE "\\.in$" "" path ${template})
  string(APPEND entries "Template{\"${path}\", R\"template(${text})template\"},\n")
endforeach()
file(CONFIGURE OUTPUT project_templates.inc CONTENT "@entries@" @ONLY)

sinew_library(sinew_project_commands SOURCES commands.cc PRIVATE sinew_cli sinew_daemon_client)
target_include_directories(sinew_project_commands PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(sinew_command PRIVATE sinew_project_commands)
