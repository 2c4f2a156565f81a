covey_layer(eval
  SOURCES alignment.cc evaluation.cc format.cc metrics.cc pairs.cc status_file.cc truth_ties.cc
  DEPENDS covey_geometry covey_recording
  PRIVATE_DEPENDS nlohmann_json::nlohmann_json
  TESTS evaluation_test.cc metrics_test.cc truth_ties_test.cc)

covey_fuzzer(status SOURCES fuzz/status_fuzzer.cc status_file.cc LAYERS text DEPENDS yaml-cpp)
