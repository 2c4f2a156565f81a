covey_layer(text
  SOURCES cells.cc numbers.cc pasted_text.cc robot_name.cc stamp_unit.cc table.cc text_file.cc yaml_file.cc yaml_matrix.cc
  PRIVATE_DEPENDS yaml-cpp
  TESTS numbers_test.cc robot_name_test.cc table_test.cc yaml_file_test.cc)
