# Ceres is the adjuster's oracle in tests. Debian's build links GPL code, so nothing that is shipped may use it.
if(COVEY_TESTS)
  find_package(Ceres QUIET)
endif()
if(Ceres_FOUND)
  covey_layer(oracle
    SOURCES ceres_adjuster.cc
    DEPENDS covey_refine Ceres::ceres
    TESTS ceres_test.cc
    TEST_DEPENDS covey_replay covey_sim)
endif()
