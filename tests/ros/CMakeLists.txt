if(NOT TARGET sinew-ros OR NOT TARGET sinew_python__core)
  return()
endif()

find_package(fastrtps QUIET)
if(fastrtps_FOUND)
  sinew_program(fast_peer SOURCES fast_peer.cc LINK fastrtps)
endif()
sinew_python_tests(test_bags.py test_gateway.py)
