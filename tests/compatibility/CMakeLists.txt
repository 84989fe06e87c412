# Each release's folder is what its users may have written and stored. See docs/compatibility.md.
if(NOT SINEW_BUILD_BENCH OR NOT TARGET sinew_python_robot)
  return()
endif()

add_subdirectory(1.0/programs)

sinew_test(compatibility_test SOURCES background_test.cc LINK sinew_workcell)
target_compile_definitions(compatibility_test PRIVATE SINEW_RELEASES="${CMAKE_CURRENT_SOURCE_DIR}")
sinew_python_tests(test_releases.py)
add_test(NAME Compatibility.Abi COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_abi.sh $<TARGET_FILE:sinew>)
set_tests_properties(Compatibility.Abi PROPERTIES LABELS other)
