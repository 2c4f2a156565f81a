covey_layer(models
  SOURCES colmap.cc colmap_lens.cc refined_files.cc
  DEPENDS covey_refine covey_results
  PRIVATE_DEPENDS covey_calibration covey_images
  TESTS colmap_lens_test.cc)
