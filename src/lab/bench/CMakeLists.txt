# The benchmark, which is neither installed nor built unless asked for.
covey_layer(bench
  SOURCES kernel_table.cc limits.cc map_table.cc refine_table.cc stopwatch.cc tables.cc
  DEPENDS covey_replay covey_sim
  PRIVATE_DEPENDS covey_eval covey_refine hwy::hwy)
set_source_files_properties(limits.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

add_executable(covey_bench_program main.cc)
target_link_libraries(covey_bench_program PRIVATE covey_bench)
set_target_properties(covey_bench_program PROPERTIES OUTPUT_NAME covey-bench RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")

if(COVEY_TESTS)
  add_test(NAME bench.ReportsEveryTable COMMAND covey_bench_program --short stages kernels team-size duration threads maps refine)
  set_tests_properties(bench.ReportsEveryTable PROPERTIES FAIL_REGULAR_EXPRESSION "nan|inf"
    PASS_REGULAR_EXPRESSION "recognize.*99.9th.*Cholesky.*Robots.*Hours.*Two threads.*Map windows.*Refined minutes")
else()
  set_target_properties(covey_bench covey_bench_program PROPERTIES EXCLUDE_FROM_ALL ON)
endif()
