# The style and the scripts that the report and the live view have in common.

# covey_page(<function> <html> <file>...)
# Joins these files and those of this folder into <html>, which names each like @dom_js@. Writes page_template.cc to
# the current build folder, where <function> gives the result. A change to any of them configures the build again.
function(covey_page page_function html)
  set(shared page.css dom.js scene.js)
  list(TRANSFORM shared PREPEND "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/")
  foreach(file IN LISTS shared ARGN html)
    get_filename_component(name "${file}" NAME)
    string(MAKE_C_IDENTIFIER "${name}" variable)
    file(READ "${file}" ${variable})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
  endforeach()
  string(CONFIGURE "${${variable}}" page_template @ONLY)
  get_filename_component(folder "${CMAKE_CURRENT_SOURCE_DIR}" NAME)
  configure_file("${CMAKE_CURRENT_FUNCTION_LIST_DIR}/page_template.cc.in" page_template.cc @ONLY)
endfunction()
