sinew_library(sinew_stage SOURCES stage.cc PUBLIC sinew_clock sinew_component sinew_harness sinew_link)

sinew_test(component_test
  SOURCES parameters_test.cc runtime_test.cc
  LINK sinew_allocations sinew_msg sinew_stage
  RUNS sinewd)
