set(sources binary_file.cc decompress.cc definition.cc driver_messages.cc mcap.cc messages.cc ros1.cc sqlite.cc
  storage.cc topic_table.cc)
set(libraries BZip2::BZip2 SQLite::SQLite3 ZLIB::ZLIB covey::lz4 covey::zstd)
covey_layer(bags
  SOURCES ${sources} bag_parts.cc
  DEPENDS covey_text
  PRIVATE_DEPENDS ${libraries}
  TESTS definition_test.cc driver_messages_test.cc messages_test.cc storage_test.cc
  TEST_DEPENDS ${libraries})

covey_fuzzer(bag SOURCES fuzz/bag_fuzzer.cc ${sources} DEPENDS ${libraries} ARGUMENTS -malloc_limit_mb=600)
