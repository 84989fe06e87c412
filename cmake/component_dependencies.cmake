# Libraries that the components, their tests and their benchmarks share.

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(JPEG REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(PNG REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(nlopt REQUIRED IMPORTED_TARGET nlopt)
pkg_check_modules(hwy REQUIRED IMPORTED_TARGET libhwy)
# Each target costs a compilation, and few processors have these two without AVX2.
target_compile_definitions(PkgConfig::hwy INTERFACE "HWY_DISABLED_TARGETS=(HWY_SSSE3 | HWY_SSE4)")

find_program(SINEW_NVCC nvcc)
cmake_dependent_option(SINEW_CUDA "Build the CUDA back end" ON "SINEW_NVCC;NOT SINEW_SANITIZE" OFF)
if(SINEW_CUDA)
  # Turing's code, which the driver compiles for any later GPU.
  set(CMAKE_CUDA_ARCHITECTURES 75-virtual CACHE STRING "GPUs to compile for, the oldest first")
  set(CMAKE_CUDA_COMPILER_LAUNCHER ${CMAKE_CXX_COMPILER_LAUNCHER})
  enable_language(CUDA)
  find_package(CUDAToolkit 12 REQUIRED)
  set(CMAKE_CUDA_STANDARD 20)
  # CMake knows this flag only from 3.25.2 on.
  set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)
  add_compile_options($<$<AND:$<COMPILE_LANGUAGE:CUDA>,$<BOOL:${SINEW_WERROR}>>:--Werror=all-warnings>)
endif()
