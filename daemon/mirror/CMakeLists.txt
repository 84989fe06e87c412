find_package(OpenSSL 3.0 REQUIRED)
find_program(SINEW_CAPNP capnp REQUIRED)

set(generated ${CMAKE_CURRENT_BINARY_DIR}/wire.capnp.c++ ${CMAKE_CURRENT_BINARY_DIR}/wire.capnp.h)
add_custom_command(OUTPUT ${generated}
  COMMAND ${SINEW_CAPNP} compile -oc++:${CMAKE_CURRENT_BINARY_DIR}
    --src-prefix ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/wire.capnp
  DEPENDS wire.capnp
  COMMENT "Compiling the wire format's schema"
  VERBATIM)
add_library(sinew_wire_schema STATIC ${generated})
set_target_properties(sinew_wire_schema PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(sinew_wire_schema SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(sinew_wire_schema PUBLIC CapnProto::capnp)

sinew_library(sinew_links_config SOURCES config.cc PUBLIC sinew_channels PRIVATE sinew_yaml)

# All that parses what a peer sends, and all that is on a packet's way.
sinew_library(sinew_wire
  SOURCES
    inlet.cc
    notes.cc
    outlet.cc
    peer_clock.cc
    receiver.cc
    sender.cc
    sole_writer.cc
    transport.cc
    wire.cc
  PUBLIC sinew_links_config
  PRIVATE sinew_support sinew_wire_schema)

sinew_library(sinew_tls SOURCES tls.cc PUBLIC sinew_wire PRIVATE sinew_support OpenSSL::SSL)

sinew_library(sinew_mirror
  SOURCES
    calls.cc
    connection.cc
    door.cc
    exports.cc
    imports.cc
    lane.cc
    link.cc
    local_channels.cc
    mirror.cc
    peer.cc
    sockets.cc
  PUBLIC sinew_daemon
  PRIVATE sinew_tls Boost::headers Threads::Threads)
