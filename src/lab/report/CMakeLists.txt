# The page's files are joined into one string of the program; a change to any of them configures the build again.
foreach(file IN ITEMS page.html page.css dom.js chart.js scene.js picture.js page.js)
  string(MAKE_C_IDENTIFIER "${file}" variable)
  file(READ "${file}" ${variable})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
endforeach()
string(CONFIGURE "${page_html}" page_template @ONLY)
configure_file(page_template.cc.in page_template.cc @ONLY)

covey_layer(report
  SOURCES decimate.cc frame_sampler.cc page.cc run_digest.cc run_page.cc run_warnings.cc table.cc
    "${CMAKE_CURRENT_BINARY_DIR}/page_template.cc"
  DEPENDS covey_eval covey_images covey_results
  TESTS browser_test.cc decimate_test.cc frame_sampler_test.cc run_page_test.cc table_test.cc)
