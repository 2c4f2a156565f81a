covey_page(covey::report::page_template page.html chart.js picture.js page.js)

covey_layer(report
  SOURCES decimate.cc frame_sampler.cc page.cc run_digest.cc run_page.cc run_verdict.cc run_warnings.cc table.cc
    "${CMAKE_CURRENT_BINARY_DIR}/page_template.cc"
  DEPENDS covey_eval covey_images covey_results covey_vision
  TESTS browser_test.cc decimate_test.cc frame_sampler_test.cc run_page_test.cc table_test.cc)
