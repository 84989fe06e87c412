# Processes, namespaces, private daemons and reports. Tests use them too.
sinew_library(sinew_lab
  SOURCES
    child.cc
    daemon.cc
    figures.cc
    namespaces.cc
    viewer_client.cc
  PUBLIC sinew_channels sinew_daemon_client sinew_support)
