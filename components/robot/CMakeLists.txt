pkg_check_modules(tinyxml2 REQUIRED IMPORTED_TARGET tinyxml2)
pkg_check_modules(urdfdom REQUIRED IMPORTED_TARGET urdfdom)

sinew_library(sinew_robot
  SOURCES
    collision.cc
    convex.cc
    cover.cc
    dynamics.cc
    fit_spheres.cc
    inverse_kinematics.cc
    joint_limits.cc
    kinematics.cc
    load.cc
    mesh_file.cc
    mesh_store.cc
    model.cc
    polytope.cc
    srdf.cc
    trajectory.cc
    urdf.cc
    urdf_check.cc
    xml.cc
  PUBLIC sinew_component_headers
  PRIVATE sinew_yaml PkgConfig::tinyxml2 PkgConfig::urdfdom)

sinew_program(sinew-robot-spheres SOURCES spheres_main.cc LINK sinew_component sinew_msg sinew_robot)
sinew_install(components sinew-robot-spheres)
