sinew_test(ports_test
  SOURCES c_round_trip.c ports_test.cc waiting_test.cc
  LINK sinew
  RUNS sinewd
  LABEL core)

if(SINEW_BUILD_PROGRAMS)
  sinew_test(capnp_test SOURCES capnp_test.cc LINK sinew sinew_msg RUNS sinewd LABEL core)
endif()
if(SINEW_BUILD_PROGRAMS AND NOT SINEW_SANITIZE)
  sinew_test(steady_test SOURCES steady_test.cc LINK sinew sinew_allocations sinew_msg RUNS sinewd)
endif()
