# One robot at a time in the field. This is no study: `make field RECORDINGS=FOLDER` runs it through tools/field-table.py.
# A recording is a folder under FOLDER that holds mav0, or that holds such a folder for each robot.
format: 1
rows:
  - name: hall
    recording: "hall{seed}"
    seeds: [0, 1, 2]
    synthetic: images
    cameras: 1
    targets: {ate_m: 0.05, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 0.5}
  - name: phones
    recording: "phones{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 1
    targets: {ate_m: 0.15, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 1.5}
  - name: survey
    recording: "survey{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 1
    targets: {ate_m: 0.2, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 2}
  - name: warehouse
    recording: "warehouse{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 1
    targets: {ate_m: 0.25, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 2.5}
  - name: warehouse-stereo
    recording: "warehouse{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 2
    targets: {ate_m: 0.08, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 0.8}
  - name: street
    recording: "street{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 1
    targets: {ate_m: 1.0, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 10}
  - name: street-stereo
    recording: "street{seed}"
    seeds: [0, 1, 2]
    synthetic: images, IMU and motion
    cameras: 2
    targets: {ate_m: 0.35, pose_share: 0.9, resets: 0, outside: 0.05, sigma_m: 3.5}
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
