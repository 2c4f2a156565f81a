covey_layer(vision
  SOURCES corners.cc describe.cc epipolar.cc kernels.cc klt.cc matching.cc place_index.cc pyramid.cc stereo.cc tracker.cc upright.cc
  DEPENDS covey_geometry
  PRIVATE_DEPENDS hwy::hwy
  TESTS epipolar_test.cc kernels_test.cc matching_test.cc place_index_test.cc recognition_test.cc tracker_test.cc
  TEST_DEPENDS hwy::hwy covey::opencv_core covey::opencv_imgcodecs)
# The kernels leave their plain loops to the vectorizer, and do not use Eigen.
set_source_files_properties(kernels.cc PROPERTIES COMPILE_OPTIONS -O3 SKIP_PRECOMPILE_HEADERS ON)
