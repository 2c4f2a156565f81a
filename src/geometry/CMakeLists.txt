covey_layer(geometry
  SOURCES camera.cc rotation.cc triangulation.cc
  TESTS camera_test.cc rotation_test.cc triangulation_test.cc)
