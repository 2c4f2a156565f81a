covey_layer(replay
  SOURCES link.cc playback.cc replay.cc scheduler.cc
  DEPENDS covey_io $<TARGET_NAME_IF_EXISTS:covey_robot>
  PRIVATE_DEPENDS Threads::Threads)
