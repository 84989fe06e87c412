# Test programs go to tests/, apart from the product's.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
# Tests are compiled far more often than they are hot.
string(REPLACE "-O2" "-O0" CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")

if(CMAKE_CROSSCOMPILING)
  set(INSTALL_GTEST OFF)
  add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)
  target_compile_options(gtest PRIVATE -w)
  target_compile_options(gmock PRIVATE -w)
else()
  find_package(GTest REQUIRED)
endif()
include(GoogleTest)

add_custom_target(core_tests)

# sinew_test(NAME SOURCES ... [LINK deps...] [RUNS programs...] [LABEL label])
# The label "core" also runs the tests under the sanitizers.
function(sinew_test name)
  cmake_parse_arguments(ARG "" "LABEL" "SOURCES;LINK;RUNS" ${ARGN})
  sinew_program(${name} SOURCES ${ARG_SOURCES}
    LINK ${ARG_LINK} sinew_harness GTest::gmock GTest::gtest_main)
  if(ARG_RUNS AND SINEW_BUILD_PROGRAMS)
    add_dependencies(${name} ${ARG_RUNS})
  endif()
  if(ARG_LABEL STREQUAL "core")
    add_dependencies(core_tests ${name})
  elseif(NOT ARG_LABEL)
    set(ARG_LABEL other)
  endif()
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
    PROPERTIES TIMEOUT 600 LABELS ${ARG_LABEL})
endfunction()

# sinew_python_tests(FILES... [WITHIN command])
# Each file is one test. $SINEW_PYTHON is a Python with the packages of requirements-dev.txt.
function(sinew_python_tests)
  cmake_parse_arguments(ARG "" "WITHIN" "" ${ARGN})
  set(modules ${PROJECT_BINARY_DIR}/lib/python3/dist-packages:${PROJECT_SOURCE_DIR}/tests/python)
  foreach(file IN LISTS ARG_UNPARSED_ARGUMENTS)
    cmake_path(GET file STEM name)
    add_test(NAME Python.${name}
      COMMAND ${ARG_WITHIN} sh -c "exec \"\${SINEW_PYTHON:-python3}\" -B -m unittest -v ${name}"
      WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
    set_tests_properties(Python.${name} PROPERTIES TIMEOUT 600 LABELS other SKIP_RETURN_CODE 77
      ENVIRONMENT "SINEW_PROGRAMS=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${modules}")
  endforeach()
endfunction()

if(SINEW_BUILD_PROGRAMS)
  sinew_add_subfolders()
else()
  add_subdirectory(harness)
  add_subdirectory(channels)
  add_subdirectory(clientlib)
  if(SINEW_BUILD_RUNTIME)
    add_subdirectory(flow)
  endif()
endif()
