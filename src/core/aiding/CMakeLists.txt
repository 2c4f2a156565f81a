covey_layer(aiding
  SOURCES wheel_buffer.cc wheel_rows.cc wheels.cc
  DEPENDS covey_start
  TESTS wheel_buffer_test.cc wheel_rows_test.cc)
