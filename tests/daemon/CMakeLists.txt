sinew_test(daemon_test
  SOURCES admission_test.cc command_test.cc isolation_test.cc recovery_test.cc
  LINK sinew sinew_daemon
  RUNS sinew_command
  LABEL core)
