format: 1
title: Twenty minutes in one room
description: >-
  Teams of 2, 10 and 30 in the default mode keep seeing the same landmarks, so all their errors come to be correlated.
  That mode inflates only the drift, which is no proved bound. This shows whether the robots stay honest.
runs: 4
simulator: {scenario: room, duration_s: 1200, features: 25, rate_hz: 5, imu_rate_hz: 100}
settings: {filter.slam_features: 10, filter.map_landmarks: 20, team.history_mb: 64}

variants:
  - {name: alone, mode: team, simulator: {robots: 2}, settings: {link.loss: 1}, expect: {nees: {at_most: 4}}}
  - {name: team-2, mode: team, simulator: {robots: 2}, baseline: alone, expect: {nees: {at_most: 4}}}
  - {name: team-10, mode: team, simulator: {robots: 10}, expect: {nees: {at_most: 4}}}
  - {name: team-30, mode: team, simulator: {robots: 30}, expect: {nees: {at_most: 4}}}
