# The standard messages. Programs include <sinew/msg/NAME.capnp.h> and link sinew_msg.

set(root ${CMAKE_CURRENT_BINARY_DIR}/include)
set(folder ${root}/sinew/msg)
file(GLOB files CONFIGURE_DEPENDS *.capnp)
foreach(file IN LISTS files)
  cmake_path(GET file STEM name)
  # A type's name holds its file's path, so the files are compiled where they are installed.
  configure_file(${name}.capnp ${folder}/${name}.capnp COPYONLY)
  list(APPEND schemas ${folder}/${name}.capnp)
  list(APPEND headers ${folder}/${name}.capnp.h)
  list(APPEND sources ${folder}/${name}.capnp.c++)
endforeach()

# Debian's CMake package names a path for the compiler at which there is none.
find_program(SINEW_CAPNP capnp REQUIRED)
add_custom_command(OUTPUT ${headers} ${sources}
  COMMAND ${SINEW_CAPNP} compile -oc++:${root} --src-prefix ${root} ${schemas}
  DEPENDS ${schemas}
  COMMENT "Compiling the standard schemas"
  VERBATIM)

add_library(sinew_msg STATIC ${sources} ${headers})
set_target_properties(sinew_msg PROPERTIES UNITY_BUILD ON EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(sinew_msg SYSTEM PUBLIC $<BUILD_INTERFACE:${root}>)
target_link_libraries(sinew_msg PUBLIC CapnProto::capnp)

install(FILES ${schemas} ${headers} DESTINATION include/sinew/msg COMPONENT core)
