covey_layer(ros
  SOURCES aiding_player.cc aiding_topics.cc imu_topics.cc input.cc names.cc player.cc ros_names.cc ros_node.cc sensors.cc
    track_cloud.cc
  DEPENDS covey_dds covey_recording
  TESTS input_test.cc names_test.cc ros_names_test.cc track_cloud_test.cc)
