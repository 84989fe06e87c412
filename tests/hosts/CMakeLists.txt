find_package(OpenSSL 3.0 REQUIRED)

sinew_test(hosts_input_test
  SOURCES input_test.cc
  LINK sinew_keys sinew_support sinew_tls)

if(SINEW_BUILD_BENCH)
  sinew_test(hosts_test
    SOURCES
      cluster.cc
      command_test.cc
      failures_test.cc
      flow_test.cc
      mirror_test.cc
      refusals_test.cc
      relay.cc
      requests_test.cc
    LINK sinew sinew_lab sinew_wire nlohmann_json::nlohmann_json OpenSSL::SSL
    RUNS sinewd sinew_command sinew-flow)
endif()
