# Processes, namespaces, private daemons and reports. Tests use them too.
sinew_library(sinew_lab
  SOURCES
    child.cc
    daemon.cc
    figures.cc
    namespaces.cc
  PUBLIC sinew_channels sinew_daemon_client sinew_support)
