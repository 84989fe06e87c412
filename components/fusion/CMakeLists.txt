# Voxel maps. Their public headers are in components/include/sinew/fusion/.

# What all kinds of map share. The CPU and the GPU must round alike, so neither fuses a multiply
# with an add unless the code says so.
sinew_library(sinew_fusion_base
  SOURCES base/block_index.cc base/gpu.cc base/reserve.cc base/threads.cc
  PUBLIC sinew_component_headers
  PRIVATE sinew_support OpenMP::OpenMP_CXX)
target_compile_options(sinew_fusion_base PUBLIC
  $<$<COMPILE_LANGUAGE:CXX>:-ffp-contract=off -fno-math-errno>
  $<$<COMPILE_LANGUAGE:CUDA>:--fmad=false --expt-relaxed-constexpr>)
if(SINEW_CUDA)
  string(REGEX MATCH "[0-9]+" oldest_gpu "${CMAKE_CUDA_ARCHITECTURES};0")
  target_compile_definitions(sinew_fusion_base PUBLIC SINEW_CUDA=${oldest_gpu})
  target_link_libraries(sinew_fusion_base PUBLIC CUDA::cudart_static)
endif()

sinew_add_subfolders()
