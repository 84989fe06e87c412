if(NOT SINEW_BUILD_BENCH)
  return()
endif()

sinew_test(lab_test
  SOURCES lab_test.cc
  LINK sinew_lab)

sinew_test(stress_test
  SOURCES report_test.cc stress_test.cc
  LINK sinew_soak
  RUNS sinew-bench-targets)

sinew_test(chaos_test
  SOURCES chaos_test.cc
  LINK sinew_chaos
  RUNS sinew-bench)
