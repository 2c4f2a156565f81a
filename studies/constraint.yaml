format: 1
title: SLAM constraint against no constraint
description: >-
  Common SLAM features only, as in the paper's timing of that update. Without the constraint, a landmark that both robots
  hold is updated from the peer's pixels. Each such variant is compared with the one above it. Times are for the whole
  frame.
runs: 5
simulator: {scenario: table, invented_duration_s: 120, features: 25}
settings: {filter.window: 11, filter.slam_features: 3, team.common_vio: false}

variants:
  - {name: window-constraint, mode: dc-full-window, settings: {team.constraint: true}}
  - {name: window-pixels, mode: dc-full-window, settings: {team.constraint: false}, baseline: window-constraint}
  - {name: history-constraint, mode: dc-full-history, settings: {team.constraint: true}}
  - {name: history-pixels, mode: dc-full-history, settings: {team.constraint: false}, baseline: history-constraint}
