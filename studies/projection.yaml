format: 1
title: Two-stage against stacked null-space projection
description: >-
  Common VIO features only, as in the paper's timing of that update. Each stacked variant is compared with the
  two-stage one above it. Times are for the whole frame.
runs: 5
simulator: {scenario: table, invented_duration_s: 120, features: 25}
settings: {filter.window: 11, filter.slam_features: 3, team.common_slam: false}

variants:
  - {name: window-two-stage, mode: dc-full-window, settings: {team.two_stage: true}}
  - {name: window-stacked, mode: dc-full-window, settings: {team.two_stage: false}, baseline: window-two-stage}
  - {name: history-two-stage, mode: dc-full-history, settings: {team.two_stage: true}}
  - {name: history-stacked, mode: dc-full-history, settings: {team.two_stage: false}, baseline: history-two-stage}
