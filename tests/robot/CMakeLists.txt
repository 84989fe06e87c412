if(NOT SINEW_BUILD_COMPONENTS)
  return()
endif()

pkg_check_modules(tinyxml2 REQUIRED IMPORTED_TARGET tinyxml2)

sinew_test(robot_test
  SOURCES files_test.cc geometry_test.cc motion_test.cc mujoco_test.cc samples.cc
  LINK sinew_robot sinew_support PkgConfig::tinyxml2 ${SINEW_MUJOCO})
target_compile_definitions(robot_test PRIVATE SINEW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
