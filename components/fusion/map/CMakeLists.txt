pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

sinew_library(sinew_map
  SOURCES
    columns.cc filter.cc map_file.cc packed.cc parser.cc query.cc scanner.cc selector.cc voxel_index.cc
  PUBLIC sinew_component_headers
  PRIVATE sinew_support PkgConfig::zstd)

sinew_program(sinew-query
  SOURCES main.cc report.cc
  LINK sinew sinew_cli sinew_cloud_file sinew_map sinew_msg nlohmann_json::nlohmann_json)
sinew_install(components sinew-query)
