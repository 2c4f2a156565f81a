covey_layer(aiding
  SOURCES point_alignment.cc range_fit.cc receiver_noise.cc recent_path.cc wheel_buffer.cc wheel_rows.cc wheels.cc
  DEPENDS covey_start
  TESTS range_fit_test.cc receiver_noise_test.cc recent_path_test.cc wheel_buffer_test.cc wheel_rows_test.cc)
