sinew_test(view_test SOURCES access_test.cc LINK sinew_view_access)

if(TARGET sinew_python_robot)
  sinew_python_tests(test_foxglove.py test_page.py test_server.py)
endif()
