format: 1
title: Time against team size
description: >-
  The centralized estimator beside the distributed one, as robots join a table. Times are for each robot, so the whole
  team's are that many times as long. Each centralized variant is compared with the distributed one of its size.
runs: 3
simulator: {scenario: table, duration_s: 30, features: 25}
settings: {filter.window: 11, filter.slam_features: 3}

variants:
  - {name: distributed-2, mode: dc-full-window, simulator: {robots: 2}}
  - {name: centralized-2, mode: ce-cmsckf-cslam, simulator: {robots: 2}, baseline: distributed-2}
  - {name: distributed-3, mode: dc-full-window, simulator: {robots: 3}}
  - {name: centralized-3, mode: ce-cmsckf-cslam, simulator: {robots: 3}, baseline: distributed-3}
  - {name: distributed-5, mode: dc-full-window, simulator: {robots: 5}}
  - {name: centralized-5, mode: ce-cmsckf-cslam, simulator: {robots: 5}, baseline: distributed-5}
  - {name: distributed-8, mode: dc-full-window, simulator: {robots: 8}}
  - {name: centralized-8, mode: ce-cmsckf-cslam, simulator: {robots: 8}, baseline: distributed-8}
  - {name: distributed-12, mode: dc-full-window, simulator: {robots: 12}}
  - {name: centralized-12, mode: ce-cmsckf-cslam, simulator: {robots: 12}, baseline: distributed-12}
