# Scripts that drive the built program from outside. A script that lacks what it needs exits with 77, and is skipped.

# covey_script_test(<name> <script> [PYTHON <command> ...] [ARGUMENTS ...])
# Runs a script of the current folder on the program. Unless PYTHON is given, it takes whichever python3 is on the path
# when the test runs, so that a virtual environment can supply its packages.
function(covey_script_test name script)
  cmake_parse_arguments(PARSE_ARGV 2 arg "" "" "PYTHON;ARGUMENTS")
  if(NOT arg_PYTHON)
    set(arg_PYTHON env python3)
  endif()
  add_test(NAME ${name}
    COMMAND ${arg_PYTHON} -B "${CMAKE_CURRENT_SOURCE_DIR}/${script}" $<TARGET_FILE:covey_program> ${arg_ARGUMENTS})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

covey_script_test(cli.OneRecordingInEveryForm bags_test.py)
covey_script_test(docs.LinksAndEquations docs_test.py)
covey_script_test(cli.FewLibraries libraries_test.py)
covey_script_test(source.EachTypeHasOneDefinition names_test.py)
covey_script_test(eval.AgainstEvo evo_test.py)
covey_script_test(eval.SelfStartAndBags scores_test.py)
if(COVEY_PYTHON)
  covey_script_test(python.Package python_test.py PYTHON env "PYTHONPATH=${PROJECT_BINARY_DIR}/python"
    "${Python_EXECUTABLE}")
else()
  add_test(NAME python.Package COMMAND sh -c "echo 'skipped: needs -DCOVEY_PYTHON=ON'; exit 77")
  set_tests_properties(python.Package PROPERTIES SKIP_RETURN_CODE 77)
endif()
# `make test` installs NumPy and PyYAML for the system's own Python.
covey_script_test(cli.FieldTable field_table_test.py PYTHON /usr/bin/python3)

# These run in real time, and so are started first.
function(covey_live_test name script)
  covey_script_test(live.${name} ${script} ARGUMENTS ${ARGN})
  set_tests_properties(live.${name} PROPERTIES COST 30)
endfunction()

covey_live_test(Operation node_test.py Operation)
covey_live_test(Exposure node_test.py Exposure)
covey_live_test(Watch watch_test.py)
foreach(trial IN ITEMS clean lossy partition cut strangers)
  covey_live_test(Trial.${trial} trials.py ${trial})
endforeach()
covey_live_test(Trial.restart trials.py restart --list-peers)

find_path(COVEY_FASTDDS_INCLUDE fastdds/dds/domain/DomainParticipant.hpp)
find_library(COVEY_FASTDDS fastrtps)
find_library(COVEY_FASTCDR fastcdr)
if(COVEY_FASTDDS_INCLUDE AND COVEY_FASTDDS AND COVEY_FASTCDR)
  add_executable(fastdds_peer fastdds_peer.cc)
  target_compile_features(fastdds_peer PRIVATE cxx_std_20)
  target_compile_options(fastdds_peer PRIVATE -O0 -Wall -Wextra $<$<BOOL:${COVEY_WERROR}>:-Werror>)
  target_include_directories(fastdds_peer SYSTEM PRIVATE "${COVEY_FASTDDS_INCLUDE}")
  target_link_libraries(fastdds_peer PRIVATE "${COVEY_FASTDDS}" "${COVEY_FASTCDR}" Threads::Threads)
  set(peer $<TARGET_FILE:fastdds_peer>)
  covey_live_test(WithFastDds interop_test.py ${peer})
else()
  set(peer none)
  add_test(NAME live.WithFastDds COMMAND sh -c "echo 'skipped: needs Fast DDS 2 (libfastrtps-dev)'; exit 77")
  set_tests_properties(live.WithFastDds PROPERTIES SKIP_RETURN_CODE 77)
endif()

foreach(part IN ITEMS Mavlink Px4 RealFlight)
  covey_live_test(Autopilot.${part} autopilot_test.py ${peer} "${COVEY_SHARED_DIR}/data" ${part})
endforeach()

# `tools/install-ros build/ros2` brings what these need.
set(ros "${PROJECT_BINARY_DIR}/ros2")
foreach(test IN ITEMS kilted.Flight kilted.Discovery kilted.Graph kilted.Frames kilted.Sensors jazzy.Flight jazzy.Discovery
    jazzy.Graph)
  string(REPLACE "." ";" parts ${test})
  list(POP_FRONT parts release)
  covey_live_test(Ros.${test} ros_test.py "${ros}/${release}" ${peer} "${COVEY_SHARED_DIR}/data" ${parts})
endforeach()
add_test(NAME live.Shipping
  COMMAND env python3 -B "${CMAKE_CURRENT_SOURCE_DIR}/shipping_test.py" "${PROJECT_BINARY_DIR}" "${ros}/kilted")
set_tests_properties(live.Shipping PROPERTIES SKIP_RETURN_CODE 77)
