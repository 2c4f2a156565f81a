covey_layer(vision
  SOURCES bit_kernels.cc corners.cc describe.cc epipolar.cc kernels.cc klt.cc matching.cc place_index.cc pyramid.cc ray_kernels.cc stereo.cc tracker.cc upright.cc
  DEPENDS covey_geometry
  PRIVATE_DEPENDS hwy::hwy
  TESTS bit_kernels_test.cc epipolar_test.cc kernels_test.cc matching_test.cc place_index_test.cc recognition_test.cc tracker_test.cc
  TEST_DEPENDS hwy::hwy covey::opencv_core covey::opencv_imgcodecs)
# The kernels leave their plain loops to the vectorizer.
set_source_files_properties(bit_kernels.cc kernels.cc ray_kernels.cc PROPERTIES COMPILE_OPTIONS -O3)
