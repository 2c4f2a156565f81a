find_package(Threads REQUIRED)
covey_layer(refine
  SOURCES adjuster.cc aiding.cc aiding_factor.cc chain_system.cc closing.cc drift_model.cc imu_factor.cc joining.cc landmarks.cc loops.cc
    normal_equations.cc outcome.cc pixel_factor.cc problem.cc refine.cc refined_map.cc rig.cc robot_ranges.cc setup.cc views.cc worlds.cc
  DEPENDS covey_team Threads::Threads
  TESTS adjuster_test.cc aiding_factor_test.cc
  TEST_DEPENDS covey_replay covey_sim)
