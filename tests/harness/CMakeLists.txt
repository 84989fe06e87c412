sinew_library(sinew_harness SOURCES process.cc stepper.cc test_domain.cc PUBLIC sinew_protocol)

# Replaces the C library's malloc() in a program that calls allocations().
sinew_library(sinew_allocations SOURCES allocations.cc)
