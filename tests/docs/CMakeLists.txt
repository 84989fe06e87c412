find_program(SINEW_PYTHON3 python3)
if(NOT SINEW_BUILD_BENCH OR NOT TARGET sinew_python_robot OR NOT SINEW_PYTHON3)
  return()
endif()

file(GLOB pages CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/docs/*.md)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${pages})
execute_process(COMMAND ${SINEW_PYTHON3} -B ${CMAKE_CURRENT_SOURCE_DIR}/blocks.py ${CMAKE_CURRENT_BINARY_DIR}
  COMMAND_ERROR_IS_FATAL ANY)

sinew_test(docs_test SOURCES code_test.cc
  LINK
    Sinew::cloud_file Sinew::component Sinew::flow Sinew::fusion_engine Sinew::hardware Sinew::map Sinew::msg
    Sinew::planner Sinew::robot Sinew::space Sinew::surface
  RUNS sinewd)
target_include_directories(docs_test PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(docs_test PRIVATE SINEW_EXAMPLES="${PROJECT_SOURCE_DIR}/examples")

sinew_python_tests(test_manual.py WITHIN ${CMAKE_CURRENT_SOURCE_DIR}/in_private_network.sh)
set_tests_properties(Python.test_manual PROPERTIES TIMEOUT 1800)
