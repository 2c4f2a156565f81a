covey_layer(replay
  SOURCES link.cc playback.cc replay.cc scheduler.cc
  DEPENDS covey_central covey_recording covey_results
  PRIVATE_DEPENDS Threads::Threads
  TESTS link_test.cc playback_test.cc scheduler_test.cc)
