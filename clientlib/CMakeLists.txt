sinew_check_layers(clientlib channels protocol sinew support)

add_library(sinew SHARED
  src/errors.cc
  src/get_port.cc
  src/group.cc
  src/membership.cc
  src/put_port.cc
  src/session.cc)
target_include_directories(sinew PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(sinew PRIVATE sinew_protocol)
# The check of its ABI reads the types from its debugging information.
target_compile_options(sinew PRIVATE -fno-plt $<$<BOOL:${SINEW_BUILD_TESTS}>:-g>)
# Lazy binding would look up a symbol, and fault, in the first call of each kind.
target_link_options(sinew PRIVATE LINKER:-z,now)
# The standard library's templates would be exported too.
target_link_options(sinew PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/src/exports.map)
set_target_properties(sinew PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} UNITY_BUILD OFF)

# Inlining the channel's steady path takes a tenth off a spinning round trip. Only libsinew gets
# these copies, since optimising at link time would slow the link of every other program.
if(NOT SINEW_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  target_sources(sinew PRIVATE ../channels/audience.cc ../channels/reader.cc ../channels/writer.cc)
  set_target_properties(sinew PROPERTIES INTERPROCEDURAL_OPTIMIZATION_RELEASE ON)
endif()
