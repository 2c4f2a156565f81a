format: 1
title: RPE in the TUM-VI rooms
description: >-
  The paper's experiment on the recordings room1, room3 and room5, with its settings. Given no recordings, it renders
  fisheye images of three robots in a room.
runs: 1
baseline: indp-slam
segments_m: [40, 60, 80, 100, 120]
simulator: {scenario: room, invented_duration_s: 200, images: true, lens: fisheye, rate_hz: 20, imu_rate_hz: 200}
settings:
  tracker.features: 300
  filter.window: 11
  filter.slam_features: 5
  filter.msckf_features: 30
  calibrate: {intrinsics: true, extrinsics: true, time_offset: true}
  # The paper keeps 0.99 of the weight, or 0.995 with the constraint, and shares out the rest: here to two peers.
  # Windows from images get a fifth of these two settings.
  team.peer_weight: 0.005
  team.constraint_weight: 0.0025
  team.constraint_sigma_m: 0.02

variants:
  - mode: indp-slam
  - mode: ce-cmsckf
  - mode: ce-cmsckf-cslam
  - mode: dc-cmsckf
  - mode: dc-cmsckf-cslam
  - mode: dc-full-window
  - mode: dc-full-history
