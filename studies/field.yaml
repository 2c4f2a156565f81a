# Robots in the field, alone and together. This is no study: `make field RECORDINGS=FOLDER` runs it through tools/field-table.py.
# A recording is a folder under FOLDER that holds mav0, or that holds such a folder for each robot.
format: 1
rows:
  - name: hall
    refined_m: 0.02
    recording: "hall{seed}"
    seeds: [0, 1, 2]
    synthetic: images
    cameras: 1
    targets: {ate_m: 0.05, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 0.5}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.054, worlds: 1, team_outside: 0.05,
      relative_m: 0.05, relative_sigma_m: 0.125, relative_outside: 0.05}
  - name: phones
    refined_m: 0.018
    recording: "phones{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 1
    targets: {ate_m: 0.15, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 1.5}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.037, worlds: 1, team_outside: 0.05,
      relative_m: 0.06, relative_sigma_m: 0.15, relative_outside: 0.05}
  - name: survey
    refined_m: 0.08
    recording: "survey{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 1
    targets: {ate_m: 0.2, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 2}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.31, worlds: 1, team_outside: 0.05,
      relative_m: 0.22, relative_sigma_m: 0.55, relative_outside: 0.05}
  - name: warehouse
    refined_m: 0.035
    recording: "warehouse{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 1
    targets: {ate_m: 0.25, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 2.5}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.124, worlds: 1, team_outside: 0.05,
      relative_m: 0.13, relative_sigma_m: 0.325, relative_outside: 0.05}
  - name: warehouse-stereo
    recording: "warehouse{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 2
    targets: {ate_m: 0.08, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 0.8}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.163, worlds: 1, team_outside: 0.05,
      relative_m: 0.13, relative_sigma_m: 0.325, relative_outside: 0.05}
  - name: street
    refined_m: 0.15
    recording: "street{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 1
    targets: {ate_m: 1.0, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 10}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.656, worlds: 1, team_outside: 0.05,
      relative_m: 0.55, relative_sigma_m: 1.375, relative_outside: 0.05}
  - name: street-stereo
    recording: "street{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 2
    targets: {ate_m: 0.35, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 3.5}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.441, worlds: 1, team_outside: 0.05,
      relative_m: 0.55, relative_sigma_m: 1.375, relative_outside: 0.05}
  - name: kitti_00
    recording: kitti_00
    synthetic: nothing (real images)
    cameras: 1
    targets: {ate_percent: 0.7, pose_share: 0.85, resets: 0, outside: 0.2}
  - name: kitti_06
    recording: kitti_06
    synthetic: nothing (real tracks)
    cameras: 1
    targets: {ate_percent: 3, pose_share: 0.85, resets: 0, outside: 0.2}
  - name: kitti_06-stereo
    recording: kitti_06
    synthetic: nothing (real tracks)
    cameras: 2
    targets: {ate_percent: 1, pose_share: 0.85, resets: 0, outside: 0.2}
  - name: kitti_07
    recording: kitti_07
    synthetic: nothing (real tracks)
    cameras: 1
    targets: {ate_percent: 1.5, pose_share: 0.85, resets: 0, outside: 0.2}
  - name: kitti_07-stereo
    recording: kitti_07
    synthetic: nothing (real tracks)
    cameras: 2
    targets: {ate_percent: 0.3, pose_share: 0.85, resets: 0, outside: 0.2}
  - name: v1_images
    refined_m: 0.005
    recording: v1_images
    synthetic: images
    cameras: 1
    targets: {ate_m: 0.0174, resets: 0, outside: 0.05}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.0077, worlds: 1, team_outside: 0.05}
  - name: room_images
    recording: room_images
    synthetic: images
    cameras: 1
    targets: {ate_m: 0.0072, resets: 0, outside: 0.05}
    team_targets: {ratio: 1.1, worst_ratio: 1.4, team_ate_m: 0.0066, worlds: 1, team_outside: 0.05}
  - name: split
    recording: split
    synthetic: nothing (one real flight, cut in two)
    cameras: 1
    targets: {ate_m: 0.0066, resets: 0}
    team_targets: {worlds: 1}
  - name: MH_01
    recording: MH_01
    synthetic: nothing (real images)
    cameras: 1
    targets: {ate_m: 0.0072, resets: 0}
