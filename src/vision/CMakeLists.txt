covey_layer(vision
  SOURCES corners.cc describe.cc epipolar.cc kernels.cc klt.cc matching.cc place_index.cc pyramid.cc tracker.cc upright.cc
  DEPENDS covey_geometry
  PRIVATE_DEPENDS hwy::hwy)
# The kernels leave their plain loops to the vectorizer, and do not use Eigen.
set_source_files_properties(kernels.cc PROPERTIES COMPILE_OPTIONS -O3 SKIP_PRECOMPILE_HEADERS ON)
