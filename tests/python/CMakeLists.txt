if(NOT TARGET sinew_python__core)
  return()
endif()

# $SINEW_PYTHON is a Python that has NumPy.
file(GLOB files CONFIGURE_DEPENDS test_*.py)
if(NOT TARGET sinew_python_robot)
  list(FILTER files EXCLUDE REGEX "test_robot")
endif()
foreach(file IN LISTS files)
  cmake_path(GET file STEM name)
  add_test(NAME Python.${name}
    COMMAND sh -c "exec \"\${SINEW_PYTHON:-$0}\" -B -m unittest -v ${name}" python3
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(Python.${name} PROPERTIES TIMEOUT 600 LABELS other ENVIRONMENT
    "SINEW_PROGRAMS=${PROJECT_BINARY_DIR}/bin;PYTHONPATH=${PROJECT_BINARY_DIR}/lib/python3/dist-packages")
endforeach()
