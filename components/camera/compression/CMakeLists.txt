pkg_check_modules(zstd REQUIRED IMPORTED_TARGET libzstd)

sinew_library(sinew_lossless SOURCES lossless.cc PUBLIC sinew_camera PRIVATE PkgConfig::zstd)

sinew_program(sinew-jpeg-compress SOURCES compress_main.cc LINK sinew_camera_messages sinew_lossless)
sinew_program(sinew-jpeg-decompress
  SOURCES decompress_main.cc LINK sinew_camera_messages sinew_lossless)
sinew_install(components sinew-jpeg-compress sinew-jpeg-decompress)
