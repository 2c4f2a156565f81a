format: 1
title: Mode team against the paper's best
description: >-
  The ATE study's setting. Give it the EuRoC or the AR trajectories, or let it invent some.
runs: 20
baseline: dc-full-history
simulator: {scenario: room, invented_duration_s: 100, features: 50, pixel_noise_px: 1, rate_hz: 10, imu_rate_hz: 400}
settings: {filter.window: 11, filter.slam_features: 5}

variants:
  - mode: dc-full-history
    expect: {nees: {at_most: 3.5}}
  - mode: team
    expect: {ate_m_ratio: {at_most: 0.85}, nees: {at_most: 3.5}}
