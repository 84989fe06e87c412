if(SINEW_BUILD_COMPONENTS)
  sinew_add_subfolders()
endif()
