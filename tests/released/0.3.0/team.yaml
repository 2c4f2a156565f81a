format: 1
robots:
  - recording: sim/robot0
    name: robot0
    calib: [sim/robot0/mav0/cam0/sensor.yaml, sim/robot0/mav0/imu0/sensor.yaml]
    cameras: 1
  - recording: sim/robot1
