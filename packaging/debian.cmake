# `cpack` in the build folder makes these in packages/.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR}/packages)
set(CPACK_PACKAGE_CONTACT "The Sinew project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Realtime component framework for robots")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${PROJECT_BINARY_DIR}/lib)
set(same "(= ${PROJECT_VERSION})")

set(CPACK_DEBIAN_CORE_PACKAGE_NAME sinew)
set(CPACK_DEBIAN_CORE_DESCRIPTION "The channel library, the component runtime, the daemon and the sinew command.")
set(CPACK_DEBIAN_CORE_PACKAGE_RECOMMENDS "cmake, g++, libcapnp-dev, capnproto, libjs-three")

set(CPACK_DEBIAN_COMPONENTS_PACKAGE_NAME sinew-components)
set(CPACK_DEBIAN_COMPONENTS_DESCRIPTION "Cameras, fusion, tracking, planning and control, with their libraries and examples.")
set(CPACK_DEBIAN_COMPONENTS_PACKAGE_DEPENDS "sinew ${same}")
set(CPACK_DEBIAN_COMPONENTS_PACKAGE_RECOMMENDS
  "libeigen3-dev, libfmt-dev, libhwy-dev, libjpeg-dev, liblzf-dev, libpng-dev, libtinyxml2-dev, liburdfdom-dev, libyaml-cpp-dev, libzstd-dev, pkg-config")

set(CPACK_DEBIAN_BENCH_PACKAGE_NAME sinew-bench)
set(CPACK_DEBIAN_BENCH_DESCRIPTION "The stress test, the other benchmarks and sinew eval.")
set(CPACK_DEBIAN_BENCH_PACKAGE_DEPENDS "sinew-components ${same}, iproute2")

set(CPACK_DEBIAN_ROS_PACKAGE_NAME sinew-ros)
set(CPACK_DEBIAN_ROS_DESCRIPTION "The gateway to ROS 2, which needs no ROS installation.")
set(CPACK_DEBIAN_ROS_PACKAGE_DEPENDS "sinew ${same}")

set(CPACK_DEBIAN_PYTHON_PACKAGE_NAME python3-sinew)
set(CPACK_DEBIAN_PYTHON_DESCRIPTION "Ports, components, recordings and the components' libraries for Python.")
set(CPACK_DEBIAN_PYTHON_PACKAGE_DEPENDS "sinew ${same}, python3-numpy")
if(SINEW_PYTHON_VERSION)
  string(APPEND CPACK_DEBIAN_PYTHON_PACKAGE_DEPENDS ", python${SINEW_PYTHON_VERSION}")
endif()

include(CPack)
