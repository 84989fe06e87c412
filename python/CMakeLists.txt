# The Python package, in the build's lib/python3/dist-packages/sinew.
sinew_check_layers(python components sinew support tools channels)

find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 2.10 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  message(WARNING "The Python package is left out: it needs pybind11 and Python's headers")
  return()
endif()
set(SINEW_PYTHON_VERSION ${Python_VERSION_MAJOR}.${Python_VERSION_MINOR} PARENT_SCOPE)

set(built ${PROJECT_BINARY_DIR}/lib/python3/dist-packages/sinew)
if(SKBUILD)  # A wheel holds a whole installation, in sinew/native.
  set(installed ${SKBUILD_PLATLIB_DIR}/sinew)
  set(libraries $ORIGIN/native/lib)
else()
  set(installed lib/python3/dist-packages/sinew)
  set(libraries $ORIGIN/../../..)
endif()

# sinew_python_module(NAME SOURCES ... LINK deps...)
function(sinew_python_module name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LINK" ${ARGN})
  Python_add_library(sinew_python_${name} MODULE WITH_SOABI ${ARG_SOURCES})
  target_include_directories(sinew_python_${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(sinew_python_${name} PRIVATE pybind11::headers ${ARG_LINK})
  set_target_properties(sinew_python_${name} PROPERTIES
    OUTPUT_NAME ${name} LIBRARY_OUTPUT_DIRECTORY ${built} INSTALL_RPATH ${libraries})
  install(TARGETS sinew_python_${name} LIBRARY DESTINATION ${installed} COMPONENT python)
endfunction()

sinew_python_module(_core
  SOURCES native/component.cc native/core.cc native/messages.cc native/ports.cc native/recording.cc
  LINK sinew_capnp_schema sinew_component sinew_msg sinew_recording_files)
if(SINEW_BUILD_COMPONENTS)
  sinew_python_module(robot
    SOURCES native/fusion.cc native/planning.cc native/robot.cc native/tracking.cc
    LINK
      sinew_catching sinew_circles sinew_cloud_file sinew_fusion_engine sinew_planner sinew_space
      sinew_surface sinew_tracker sinew_yaml)
endif()

file(GLOB files CONFIGURE_DEPENDS sinew/*.py sinew/*.pyi sinew/py.typed)
foreach(file IN LISTS files)
  cmake_path(GET file FILENAME name)
  configure_file(${file} ${built}/${name} COPYONLY)
endforeach()
install(FILES ${files} DESTINATION ${installed} COMPONENT python)

# A table of the standard messages, by their names.
set(includes "")
set(entries "")
file(GLOB schemas CONFIGURE_DEPENDS ../clientlib/msg/*.capnp)
foreach(schema IN LISTS schemas)
  cmake_path(GET schema FILENAME name)
  string(APPEND includes "#include <sinew/msg/${name}.h>\n")
  file(STRINGS ${schema} structs REGEX "^struct ")
  foreach(struct IN LISTS structs)
    string(REGEX REPLACE "^struct ([A-Za-z0-9]+).*" "    Named{\"\\1\", detail::capnp_type<msg::\\1>},\n" entry ${struct})
    string(APPEND entries "${entry}")
  endforeach()
endforeach()
configure_file(native/standard_types.h.in python/native/standard_types.h @ONLY)
target_include_directories(sinew_python__core PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
