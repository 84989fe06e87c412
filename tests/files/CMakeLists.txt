# A sanitizer's shadow memory does not fit under a cap.
if(SINEW_BUILD_COMPONENTS AND NOT SINEW_SANITIZE)
  sinew_python_tests(test_files.py)
endif()
