pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

sinew_library(sinew_map
  SOURCES map_file.cc packed.cc
  PUBLIC sinew_sensing
  PRIVATE sinew_support PkgConfig::zstd)
