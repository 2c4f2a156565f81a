covey_layer(results
  SOURCES output_folder.cc results.cc
  DEPENDS covey_geometry covey_text
  PRIVATE_DEPENDS nlohmann_json::nlohmann_json
  TESTS output_folder_test.cc results_test.cc
  TEST_DEPENDS covey_recording)
