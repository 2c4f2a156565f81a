# The Python package: the modules of covey/, the extension covey._core, and the program, which `covey.run` starts.
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
set(Python_EXECUTABLE "${Python_EXECUTABLE}" PARENT_SCOPE)  # The tests use it.
execute_process(COMMAND "${Python_EXECUTABLE}" -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
if(NOT nanobind_ROOT)
  message(FATAL_ERROR "COVEY_PYTHON needs nanobind. Run: ${Python_EXECUTABLE} -m pip install nanobind")
endif()
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(covey_python STABLE_ABI NB_SUPPRESS_WARNINGS aiding_bindings.cc file_bindings.cc module.cc robot_bindings.cc)
covey_export_headers(covey_python PRIVATE)
target_link_libraries(covey_python PRIVATE covey_check covey_logs covey_maps covey_replay covey_robot Threads::Threads)
target_compile_definitions(covey_python PRIVATE COVEY_VERSION="${PROJECT_VERSION}")
# Other extensions in the process may be compiled for other vector instructions, so they must not share our Eigen.
target_link_options(covey_python PRIVATE LINKER:--exclude-libs,ALL)
set(package "${CMAKE_CURRENT_BINARY_DIR}/covey")
set_target_properties(covey_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY "${package}" UNITY_BUILD ON)
add_dependencies(covey_python covey_program)

if(SKBUILD)
  set(binaries covey_program covey_python)
  set_target_properties(${binaries} PROPERTIES INSTALL_RPATH "$ORIGIN")
  if(TARGET covey_codecs)
    list(APPEND binaries covey_codecs)
  endif()
  install(TARGETS ${binaries} DESTINATION covey)
  return()
endif()

# Links complete the package in the build folder, so that PYTHONPATH=build/python imports it.
file(GLOB modules CONFIGURE_DEPENDS covey/*.*)
file(MAKE_DIRECTORY "${package}")
foreach(file IN LISTS modules ITEMS "${PROJECT_BINARY_DIR}/covey")
  get_filename_component(name "${file}" NAME)
  file(CREATE_LINK "${file}" "${package}/${name}" SYMBOLIC)
endforeach()
