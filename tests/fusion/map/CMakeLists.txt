sinew_test(map_test
  SOURCES ../../component/allocations.cc packed_test.cc scql_test.cc
  LINK sinew_map sinew_support)
