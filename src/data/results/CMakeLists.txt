covey_layer(results
  SOURCES earth_writer.cc estimate_spool.cc estimate_writer.cc output_folder.cc peer_writer.cc result_cells.cc results.cc
    trajectory_writer.cc
  DEPENDS covey_geodesy covey_geometry covey_text
  PRIVATE_DEPENDS nlohmann_json::nlohmann_json
  TESTS estimate_writer_test.cc output_folder_test.cc peer_writer_test.cc results_test.cc
  TEST_DEPENDS covey_recording)
