"""A program against the Python API of Covey 0.5.0: program.py FOLDER, where that holds the simulated robot0 and robot1.

It writes into the current folder, and fails with an exception.
"""

import sys
from pathlib import Path

import numpy as np

import covey

first, second = (Path(sys.argv[1], name) for name in ("robot0", "robot1"))
results: dict[str, covey.Result] = covey.run(
    first,
    second,
    out="released",
    overwrite=True,
    mode="team",
    settings={"filter.window": 10},
    init="auto",
    save_map="released.map",
    cameras=1,
    skip_checks=True,
    start_s=0,
    duration_s=14,
    threads=1,
)
result = covey.read_results("released")["robot1"]
assert result.summary == results["robot1"].summary
assert result.T_world_imu.shape[0] == result.covariance.shape[0] == len(result.t_ns) > 100

calibration: covey.Calibration = covey.read_calibration("released/robot1/calibration.yaml", cameras=1)
camera: covey.Camera = calibration.cameras[0]
assert camera.intrinsics[2] < camera.width > camera.height and camera.T_imu_cam.shape == (4, 4)
assert "cam0" in calibration.to_yaml()

site: covey.Map = covey.read_map("released.map")
recording = covey.Recording(second, cameras=1, skip_checks=True)
robot = covey.Robot(recording.name, calibration, mode="team", settings={"filter.window": 10}, maps=[site])
peer = covey.Robot("peer", recording.calibration)
estimates: list[covey.Estimate] = []
for frame in recording:
    tracks = frame.views[0]
    assert isinstance(frame, covey.Frame) and isinstance(tracks, covey.Tracks)
    robot.add_imu(frame.imu_t_ns, frame.gyro, frame.accel)
    robot.add_frame(frame.t_ns, covey.Tracks(tracks.ids, tracks.pixels, tracks.landmark_ids))
    estimates += robot.take_estimates()
    for message in robot.take_messages():
        peer.receive(message)

last = robot.latest()
assert last and last.world in site.landmarks() and last.status == "tracking" and robot.summary()["trouble"] is None
assert peer.summary()["messages_rejected"] == 0
changes: list[covey.WorldChange] = [change for estimate in estimates for change in estimate.world_changes]
assert changes[-1].to_world == last.world != changes[-1].from_world and changes[-1].first_ns < changes[-1].last_ns
copy = covey.Estimate(
    last.t_ns, last.T_world_imu, last.T_odom_imu, last.velocity, last.covariance, "w", "resting", last.helped_by, []
)
assert covey.WorldChange("a", "b", changes[-1].T_to_from, 0, copy.t_ns).last_ns == last.t_ns
robot.map().save("released.map", overwrite=True)

truth: covey.Trajectory | None = recording.truth
assert truth
known = covey.Robot("known", robot.calibration(), start_from=covey.InitialState(truth.t_ns[0], truth.T_world_imu[0]))
try:
    known.add_imu(0, [np.nan, 0, 0], [0, 0, 9.81])
except covey.InputError:
    print(f"Covey {covey.__version__} ran it")
else:
    raise AssertionError("a sample that is not a number was taken")
