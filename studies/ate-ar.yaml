format: 1
title: ATE of hand-held cameras round a table
description: >-
  The paper's simulation on AR trajectories, in all eight of its modes. Those of the RPNG AR table set are alike.
runs: 20
baseline: indp-slam
# The room has the size at which indp-slam has about the paper's error, on published trajectories.
simulator:
  {scenario: table, invented_duration_s: 120, features: 25, pixel_noise_px: 1, rate_hz: 10, imu_rate_hz: 400, room_scale: 2}
# The paper takes a peer's pixel noise to be independent.
settings: {filter.window: 11, filter.slam_features: 3, team.inflate_pixels: false}

# Each bound on a cooperative mode's ratio is the paper's ratio plus 0.10.
variants:
  - mode: indp
    expect: {ate_m_ratio: {at_least: 1}, nees: {at_least: 1.5, at_most: 4}}
  - mode: indp-slam
    expect: {nees: {at_least: 1.5, at_most: 4}}
  - mode: ce-cmsckf
    expect: {ate_m_ratio: {at_most: 0.60}, nees: {at_least: 1.5, at_most: 4.5}}
  - mode: ce-cmsckf-cslam
    expect: {ate_m_ratio: {at_most: 0.44}, nees: {at_least: 1.5, at_most: 4.5}}
  - mode: dc-cmsckf
    expect: {ate_m_ratio: {at_most: 0.88}, nees: {at_most: 3.5}}
  - mode: dc-cmsckf-cslam
    expect: {ate_m_ratio: {at_most: 0.79}, nees: {at_most: 3.5}}
  - mode: dc-full-window
    expect: {ate_m_ratio: {at_most: 0.76}, nees: {at_most: 3.5}}
  - mode: dc-full-history
    expect: {ate_m_ratio: {at_most: 0.54}, nees: {at_most: 3.5}}
