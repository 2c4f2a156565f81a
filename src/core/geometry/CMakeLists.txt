covey_layer(geometry
  SOURCES camera.cc inverse_depth.cc rotation.cc triangulation.cc world_change.cc
  TESTS camera_test.cc inverse_depth_test.cc rotation_test.cc triangulation_test.cc)
