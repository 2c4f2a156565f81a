covey_layer(study
  SOURCES fingerprint.cc json.cc runner.cc score.cc statistics.cc store.cc study.cc study_page.cc summary.cc
    tables.cc
  DEPENDS covey_eval covey_replay covey_report covey_sim
  PRIVATE_DEPENDS nlohmann_json::nlohmann_json Threads::Threads
  TESTS aisles_test.cc earth_test.cc maps_test.cc refine_test.cc runner_test.cc scenario_test.cc site_test.cc
    solo_frames_test.cc solo_scenes_test.cc solo_sensors_test.cc solo_wheels_test.cc solo_hardship_test.cc solo_trouble_test.cc
    statistics_test.cc study_test.cc summary_test.cc team_test.cc
  TEST_DEPENDS covey_refine)

# A run's record is small, and optimizing nlohmann-json takes as long as building the rest of the layer.
set_source_files_properties(json.cc PROPERTIES COMPILE_OPTIONS -O0)

if(COVEY_TESTS)
  target_compile_definitions(study_test PRIVATE COVEY_STUDIES_DIR="${PROJECT_SOURCE_DIR}/studies")
  add_test(NAME study.CooperationHelpsAndStaysConsistent
    COMMAND covey_program study "${PROJECT_SOURCE_DIR}/studies/ci.yaml" --out ci --overwrite --threads 1)
endif()
