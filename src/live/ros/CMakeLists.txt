covey_layer(ros
  SOURCES names.cc player.cc ros_names.cc sensors.cc track_cloud.cc
  DEPENDS covey_dds covey_replay
  TESTS names_test.cc ros_names_test.cc sensors_test.cc track_cloud_test.cc)
