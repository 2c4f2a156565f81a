covey_layer(geometry
  SOURCES camera.cc inverse_depth.cc lens_double_sphere.cc lens_equidistant.cc lens_extended_unified.cc
    lens_field_of_view.cc lens_radial_tangential.cc lens_unified.cc rotation.cc triangulation.cc world_change.cc
  TESTS camera_test.cc inverse_depth_test.cc lens_test.cc rotation_test.cc triangulation_test.cc)
