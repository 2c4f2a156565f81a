format: 1
title: ATE of drones in a room
description: >-
  The paper's simulation on EuRoC trajectories, in all eight of its modes. It used V1_01, V1_02 and V1_03.
runs: 20
baseline: indp-slam
# The room has the size at which indp-slam has about the paper's error, on published trajectories.
simulator:
  {scenario: room, invented_duration_s: 100, features: 50, pixel_noise_px: 1, rate_hz: 10, imu_rate_hz: 400, room_scale: 4}
# The paper takes a peer's pixel noise to be independent.
settings: {filter.window: 11, filter.slam_features: 5, team.inflate_pixels: false}

# Each bound on a cooperative mode's ratio is the paper's ratio plus 0.10.
variants:
  - mode: indp
    expect: {ate_m_ratio: {at_least: 1}, nees: {at_least: 1.5, at_most: 4}}
  - mode: indp-slam
    expect: {nees: {at_least: 1.5, at_most: 4}}
  - mode: ce-cmsckf
    expect: {ate_m_ratio: {at_most: 0.80}, nees: {at_least: 1.5, at_most: 4.5}}
  - mode: ce-cmsckf-cslam
    expect: {ate_m_ratio: {at_most: 0.66}, nees: {at_least: 1.5, at_most: 4.5}}
  - mode: dc-cmsckf
    expect: {ate_m_ratio: {at_most: 0.97}, nees: {at_most: 3.5}}
  - mode: dc-cmsckf-cslam
    expect: {ate_m_ratio: {at_most: 0.83}, nees: {at_most: 3.5}}
  - mode: dc-full-window
    expect: {ate_m_ratio: {at_most: 0.79}, nees: {at_most: 3.5}}
  - mode: dc-full-history
    expect: {ate_m_ratio: {at_most: 0.52}, nees: {at_most: 3.5}}
