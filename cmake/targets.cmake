# Shorthands for the project's kinds of target.

# sinew_library(NAME SOURCES ... [PUBLIC deps...] [PRIVATE deps...])
# An internal static library. Its headers are included by their path from the project's root.
function(sinew_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(${name} STATIC ${ARG_SOURCES})
  target_include_directories(${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# sinew_program(NAME SOURCES ... [LINK deps...])
# A program in bin/.
function(sinew_program name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LINK" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} PRIVATE ${ARG_LINK})
endfunction()

# sinew_install(PACKAGE TARGETS...)
# Programs find each other, and lib/ and share/, from their own folder. So the layout is fixed.
function(sinew_install package)
  install(TARGETS ${ARGN} RUNTIME DESTINATION bin COMPONENT ${package} LIBRARY DESTINATION lib COMPONENT ${package})
  list(FILTER ARGN EXCLUDE REGEX "^sinew-lock$|-keeper$")
  set_property(GLOBAL APPEND PROPERTY SINEW_PROGRAMS_OF_${package} ${ARGN})
endfunction()

# sinew_check_layers(FOLDER ALLOWED...)
# Fails the configuration if a file under FOLDER includes a header of a top folder not in ALLOWED.
function(sinew_check_layers folder)
  set(layers bench channels clientlib components daemon protocol python sinew support tests tools)
  list(REMOVE_ITEM layers ${folder} ${ARGN})
  list(JOIN layers "|" forbidden)
  file(GLOB_RECURSE files ${PROJECT_SOURCE_DIR}/${folder}/*.h ${PROJECT_SOURCE_DIR}/${folder}/*.cc)
  foreach(file IN LISTS files)
    file(STRINGS ${file} found REGEX "^#include [\"<](${forbidden})/")
    if(found)
      message(SEND_ERROR "${file}: ${folder}/ may not depend on this: ${found}")
    endif()
  endforeach()
endfunction()

# Adds each folder below this one that has a CMakeLists.txt.
function(sinew_add_subfolders)
  file(GLOB lists CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/*/CMakeLists.txt)
  foreach(list IN LISTS lists)
    cmake_path(GET list PARENT_PATH folder)
    add_subdirectory(${folder})
  endforeach()
endfunction()
