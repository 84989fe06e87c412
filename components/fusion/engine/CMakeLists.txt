sinew_library(sinew_fusion_engine
  SOURCES
    ../modules/robot_mask.cc
    conversion.cc
    core.cc
    engine.cc
    first_hit.cc
    locate.cc
    mean_bundle.cc
    pipeline.cc
    plan.cc
    plugin.cc
    settings.cc
    sorted_insertion.cc
    store.cc
    stream.cc
    worker.cc
  PUBLIC sinew_fusion_base sinew_map
  PRIVATE sinew_support PkgConfig::hwy ${CMAKE_DL_LIBS})
if(SINEW_CUDA)
  target_sources(sinew_fusion_engine PRIVATE ../modules/standard.cu cuda_machine.cu)
else()
  target_sources(sinew_fusion_engine PRIVATE ../modules/standard.cc)
endif()
set_source_files_properties(first_hit.cc locate.cc mean_bundle.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# The loops over a batch's columns are written for the compiler to vectorise.
target_compile_options(sinew_fusion_engine PRIVATE
  $<$<COMPILE_LANGUAGE:CXX>:-O3>
  $<$<COMPILE_LANGUAGE:CUDA>:-Xcompiler=-ffp-contract=off,-fno-math-errno>)
