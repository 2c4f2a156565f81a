# Each lens_<name>.cc defines one of the models that lens.h lists.
file(GLOB lenses CONFIGURE_DEPENDS lens_*.cc)
list(FILTER lenses EXCLUDE REGEX "_test\\.cc$")
covey_layer(geometry
  SOURCES ${lenses} camera.cc inverse_depth.cc rotation.cc triangulation.cc world_change.cc
  TESTS camera_test.cc inverse_depth_test.cc lens_test.cc rotation_test.cc triangulation_test.cc)
