covey_layer(study
  SOURCES fingerprint.cc json.cc runner.cc score.cc statistics.cc store.cc study.cc summary.cc tables.cc
  DEPENDS covey_eval covey_replay covey_report covey_sim
  PRIVATE_DEPENDS nlohmann_json::nlohmann_json Threads::Threads)

# A run's record is small, and optimizing nlohmann-json takes as long as building the rest of the layer.
set_source_files_properties(json.cc PROPERTIES COMPILE_OPTIONS -O0 SKIP_PRECOMPILE_HEADERS ON)
