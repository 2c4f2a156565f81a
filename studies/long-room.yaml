format: 1
title: Drift in a long room
description: >-
  The paper's Vicon room experiment, simulated with its settings: three robots walk about 500 m in 10 minutes, and never
  look at one place at the same time. Only history can help them.
runs: 3
baseline: indp-slam
segments_m: [80, 100, 200, 300, 420]
simulator: {scenario: long-room, features: 200, rate_hz: 20, imu_rate_hz: 200}
settings: {filter.window: 11, filter.slam_features: 20, filter.msckf_features: 30, tracker.features: 200}

variants:
  - mode: indp-slam
    expect: {rpe_growth: {at_least: 1.3}}
  - mode: ce-cmsckf-cslam
  - mode: dc-full-window
  - mode: dc-full-history
    expect: {rpe_growth: {at_most: 1.3}, nees: {at_most: 3.5}}
