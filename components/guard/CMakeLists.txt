sinew_library(sinew_guard
  SOURCES chain.cc guard.cc prover.cc skeleton.cc sweep.cc
  PUBLIC sinew_robot
  PRIVATE PkgConfig::hwy)
set_source_files_properties(sweep.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(sinew_guard PRIVATE -fno-math-errno)

sinew_program(sinew-guard SOURCES main.cc LINK sinew_component sinew_guard sinew_msg)
sinew_install(components sinew-guard)
