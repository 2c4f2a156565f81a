set(channel_sources channel.cc roster.cc seal.cc shards.cc team_key.cc)

covey_layer(link
  SOURCES ${channel_sources} bulletin.cc team_link.cc
  DEPENDS covey_dds
  PRIVATE_DEPENDS covey_wire covey::isal covey::sodium
  TESTS bulletin_test.cc channel_test.cc damaged_messages_test.cc shards_test.cc team_key_test.cc team_link_test.cc
  TEST_DEPENDS covey_robot covey_text)

covey_fuzzer(channel SOURCES fuzz/channel_fuzzer.cc ${channel_sources} DEPENDS covey::isal covey::sodium
  ARGUMENTS -max_len=4096)
# What the channel carries.
covey_fuzzer(bulletin SOURCES fuzz/bulletin_fuzzer.cc bulletin.cc ../../core/geometry/rotation.cc ARGUMENTS -max_len=4096)
covey_fuzzer(wire SOURCES fuzz/wire_fuzzer.cc ${COVEY_DECODER_SOURCES} LAYERS geometry filter
  DEPENDS hwy::hwy ARGUMENTS -max_len=4096)
if(COVEY_FUZZ)
  target_compile_definitions(wire_fuzzer PRIVATE HWY_COMPILE_ONLY_STATIC)
endif()
