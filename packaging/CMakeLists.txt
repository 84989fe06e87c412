# What other projects and users get: CMake targets, pkg-config files, manuals and Debian packages.
include(CMakePackageConfigHelpers)

# sinew_export(PACKAGE TARGETS...)
# Makes sinew_NAME known as Sinew::NAME. The static libraries that it needs come along as Sinew::detail_NAME.
function(sinew_export package)
  set(open ${ARGN})
  while(open)
    list(POP_FRONT open target)
    get_target_property(exported ${target} EXPORT_NAME)
    if(exported)
      continue()
    endif()
    string(REGEX REPLACE "^sinew_" "" name ${target})
    if(NOT target IN_LIST ARGN)
      set(name detail_${name})
    endif()
    set_target_properties(${target} PROPERTIES EXPORT_NAME ${name})
    add_library(Sinew::${name} ALIAS ${target})
    install(TARGETS ${target} EXPORT sinew-${package}
      LIBRARY DESTINATION lib COMPONENT ${package}
      ARCHIVE DESTINATION lib/sinew COMPONENT ${package}
      INCLUDES DESTINATION include)
    get_target_property(needs ${target} INTERFACE_LINK_LIBRARIES)
    string(REGEX MATCHALL "sinew_[a-z_]+" needs "${needs}")
    list(APPEND open ${needs})
  endwhile()
  install(EXPORT sinew-${package} NAMESPACE Sinew:: DESTINATION lib/cmake/Sinew COMPONENT ${package})
  export(EXPORT sinew-${package} NAMESPACE Sinew:: FILE ${PROJECT_BINARY_DIR}/lib/cmake/Sinew/sinew-${package}.cmake)
endfunction()

set(libraries sinew)
if(SINEW_BUILD_RUNTIME)
  list(APPEND libraries sinew_component sinew_flow sinew_msg)
endif()
foreach(library IN LISTS libraries)
  # A project of C alone knows no features of C++.
  target_compile_features(${library} INTERFACE $<$<BOOL:$<CXX_COMPILER_ID>>:cxx_std_20>)
endforeach()
sinew_export(core ${libraries})
install(DIRECTORY ../clientlib/include/ DESTINATION include COMPONENT core)
install(DIRECTORY ../docs DESTINATION share/doc/sinew COMPONENT core)
install(FILES ../README.md DESTINATION share/doc/sinew COMPONENT core)
install(FILES sinew.bash DESTINATION share/bash-completion/completions RENAME sinew COMPONENT core)

set(folder ${PROJECT_BINARY_DIR}/lib/cmake/Sinew)
configure_file(SinewConfig.cmake.in ${folder}/SinewConfig.cmake @ONLY)
write_basic_package_version_file(${folder}/SinewConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${folder}/SinewConfig.cmake ${folder}/SinewConfigVersion.cmake DESTINATION lib/cmake/Sinew COMPONENT core)
foreach(name sinew sinew-component)
  configure_file(${name}.pc.in ${name}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${name}.pc DESTINATION lib/pkgconfig COMPONENT core)
endforeach()

if(SINEW_BUILD_COMPONENTS)
  target_compile_features(sinew_component_headers INTERFACE cxx_std_20)
  sinew_export(components
    sinew_catching sinew_circles sinew_cloud_file sinew_fusion_engine sinew_guard sinew_hardware
    sinew_map sinew_planner sinew_robot sinew_space sinew_surface sinew_tracker)
  install(DIRECTORY ../components/include/ DESTINATION include COMPONENT components)
  install(DIRECTORY ../examples DESTINATION share/sinew COMPONENT components PATTERN CMakeLists.txt EXCLUDE)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/sinew)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/examples ${PROJECT_BINARY_DIR}/share/sinew/examples SYMBOLIC)
endif()

if(SINEW_BUILD_BENCH)
  install(DIRECTORY ../bench/circles ../bench/fusion ../bench/python DESTINATION share/sinew/bench COMPONENT bench
    FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/bench ${PROJECT_BINARY_DIR}/share/sinew/bench SYMBOLIC)
endif()

get_property(programs GLOBAL PROPERTY SINEW_PROGRAMS_OF_core)
if(PROJECT_IS_TOP_LEVEL)
  add_custom_target(core)
  add_dependencies(core ${libraries} ${programs})
endif()

find_program(SINEW_PYTHON3 python3)
foreach(package core components bench ros)
  get_property(programs GLOBAL PROPERTY SINEW_PROGRAMS_OF_${package})
  if(programs AND SINEW_PYTHON3 AND NOT CMAKE_CROSSCOMPILING)
    list(TRANSFORM programs REPLACE ".+" "$<TARGET_FILE:\\0>")
    list(JOIN programs "\" \"" programs)
    install(CODE "execute_process(COMMAND_ERROR_IS_FATAL ANY COMMAND \"${SINEW_PYTHON3}\"
      \"${CMAKE_CURRENT_SOURCE_DIR}/man_pages.py\" \"${CMAKE_CURRENT_BINARY_DIR}/${package}/man1\" \"${programs}\")"
      COMPONENT ${package})
    install(DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/${package}/man1 DESTINATION share/man COMPONENT ${package})
  endif()
endforeach()

if(PROJECT_IS_TOP_LEVEL)
  include(debian.cmake)
else()
  set(SINEW_COMMAND ${PROJECT_BINARY_DIR}/bin/sinew CACHE INTERNAL "As find_package() gives it")
endif()
