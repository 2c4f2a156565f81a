format: 1
title: Cooperation helps, and stays consistent
description: A short form of the ATE study round a table, which runs with the tests.
runs: 8
baseline: indp-slam
simulator: {scenario: table, duration_s: 40, features: 25}
settings: {filter.window: 11, filter.slam_features: 3}

variants:
  - mode: indp-slam
    expect: {nees: {at_least: 1.5, at_most: 4}, pose_share: {at_least: 0.99}}
  - mode: dc-full-window
    expect: {ate_m_ratio: {at_most: 0.9}, nees: {at_most: 3.5}, pose_share: {at_least: 0.99}}
  - mode: dc-full-history
    expect: {ate_m_ratio: {at_most: 0.75}, nees: {at_most: 3.5}, pose_share: {at_least: 0.99}}
  - mode: team
    expect: {ate_m_ratio: {at_most: 0.75}, nees: {at_most: 3.5}, pose_share: {at_least: 0.99}}
