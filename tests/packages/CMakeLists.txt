if(SINEW_SANITIZE OR NOT PROJECT_IS_TOP_LEVEL)
  return()
endif()

foreach(way Debian FetchContent Components Pip)
  add_test(NAME Packages.${way} COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/try.sh ${way} ${PROJECT_BINARY_DIR})
  # Those that build Sinew again take all cores. CPack and `cmake --install` write to the build folder.
  set_tests_properties(Packages.${way} PROPERTIES TIMEOUT 3600 LABELS other SKIP_RETURN_CODE 77 RESOURCE_LOCK packages)
endforeach()
set_tests_properties(Packages.FetchContent Packages.Pip PROPERTIES RUN_SERIAL ON)
