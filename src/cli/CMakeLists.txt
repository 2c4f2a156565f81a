covey_layer(cli
  SOURCES calibrate_command.cc check_command.cc config_command.cc eval_command.cc map_command.cc map_saver.cc
    progress_bar.cc
    recording_arguments.cc refine_command.cc refining.cc robot_verdict.cc run_command.cc run_report.cc settings_arguments.cc sim_command.cc study_command.cc team_file.cc
    threads.cc
  DEPENDS covey_check covey_eval covey_logs covey_maps covey_models covey_replay covey_report covey_sim covey_study
  TESTS accuracy_test.cc check_command_test.cc map_command_test.cc refine_command_test.cc released_test.cc robot_verdict_test.cc run_command_test.cc
    settings_arguments_test.cc study_command_test.cc team_file_test.cc threads_test.cc aiding_test.cc
  TEST_DEPENDS nlohmann_json::nlohmann_json)

add_executable(covey_program main.cc)
target_link_libraries(covey_program PRIVATE covey_cli CLI11::CLI11)
target_compile_definitions(covey_program PRIVATE COVEY_VERSION="${PROJECT_VERSION}")
# Optimizing CLI11 takes longer than building most layers, and gains nothing.
target_compile_options(covey_program PRIVATE -O0)
set_target_properties(covey_program PROPERTIES OUTPUT_NAME covey RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

include(live_commands.cmake)

if(COVEY_TESTS)
  add_dependencies(cli_test covey_program)
  target_compile_definitions(cli_test PRIVATE COVEY_PROGRAM="$<TARGET_FILE:covey_program>"
    COVEY_RELEASED_DIR="${PROJECT_SOURCE_DIR}/tests/released")
endif()
