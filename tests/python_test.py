"""python_test.py COVEY: the package `covey`, wherever this Python finds it, against the program COVEY."""

import gc
import importlib.util
import inspect
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
import unittest
import warnings
import weakref
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import covey

COVEY = sys.argv[1]
ROOT = Path(__file__).resolve().parent.parent
SCRATCH = tempfile.TemporaryDirectory()
WORK = Path(SCRATCH.name)
IMAGES = WORK / "images/robot0"
TRACKS = [WORK / "tracks/robot0", WORK / "tracks/robot1"]


def program(*arguments: object) -> None:
    subprocess.run([COVEY, *map(str, arguments)], check=True, capture_output=True, cwd=WORK)


def setUpModule() -> None:
    program("sim", "--images", "--robots", 1, "--cameras", 2, "--duration", 3, "--out", "images")
    program("sim", "--robots", 2, "--duration", 15, "--out", "tracks")


def tearDownModule() -> None:
    SCRATCH.cleanup()


def feed(robot: covey.Robot, frames: Iterable[covey.Frame]) -> list[covey.Estimate]:
    for frame in frames:
        robot.add_aiding(frame.aiding)
        robot.add_imu(frame.imu_t_ns, frame.gyro, frame.accel)
        robot.add_frame(frame.t_ns, *frame.views)
    return robot.take_estimates()


def robot_of(recording: covey.Recording, **options: Any) -> covey.Robot:  # noqa: ANN401
    return covey.Robot(recording.name, recording.calibration, **options)


def poses_of(estimates: list[covey.Estimate]) -> np.ndarray:
    return np.array([estimate.T_world_imu for estimate in estimates])


class SameAsTheProgram(unittest.TestCase):
    def test_further_sensors_count_from_a_recording_and_one_by_one(self) -> None:
        sensors = ["--with", "wheel,gnss,anchors,position"]
        program("sim", "--scenario", "carts", "--robots", 1, "--duration", 25, *sensors, "--out", "cart")
        path = WORK / "cart/robot0"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            expected = covey.run(path)["robot0"]
        recording = covey.Recording(path)
        last = feed(robot_of(recording), recording)[-1]
        self.assertEqual(last.world, "site")
        assert last.earth and expected.geodetic
        self.assertAlmostEqual(last.earth.latitude_deg, expected.geodetic.position[-1, 0], places=9)

        bare = covey.Recording(path, without=["wheel", "gnss", "range", "position"])
        calibration = bare.calibration.with_sensors(wheels=True, antenna=[0.3, 0.1, -0.2], radios={"": [0, 0, 0]})
        robot = covey.Robot("cart", calibration)
        adders: dict[str, Callable[..., None]] = {"wheel0": robot.add_wheel, "gnss0": robot.add_gnss}
        for sensor, add in adders.items():
            for line in (path / "mav0" / sensor / "data.csv").read_text().splitlines()[1:]:
                add(int(line.split(",")[0]), *map(float, line.split(",")[1:]))
        robot.add_range(0, "nobody", 3)
        assert bare.truth
        robot.add_position(None, [100, 0, 0], R_site_imu=bare.truth.T_world_imu[0, :3, :3])
        own = feed(robot, bare)
        self.assertAlmostEqual(own[0].T_world_imu[0, 3], 100, places=2)
        assert own[-1].earth
        self.assertAlmostEqual(own[-1].earth.longitude_deg, last.earth.longitude_deg, delta=2e-5)
        self.assertEqual(robot.summary()["ranges"], {"samples": 1, "used": 0})
        with self.assertRaisesRegex(covey.InputError, "not on the earth"):
            robot.add_gnss(0, 120, 7, 0)

    def test_a_robot_gives_the_poses_of_covey_run(self) -> None:
        for i, (path, cameras) in enumerate([(IMAGES, 1), (IMAGES, 2), (TRACKS[0], 1)]):
            with self.subTest(path=path, cameras=cameras):
                program("run", path, "--cameras", cameras, "--set", "tracker.features=120", "--out", f"same{i}")
                expected = covey.read_results(WORK / f"same{i}")["robot0"]
                recording = covey.Recording(path, cameras=cameras)
                robot = robot_of(recording, settings={"tracker.features": 120})
                estimates = feed(robot, recording)
                self.assertGreater(len(estimates), 15)
                self.assertEqual([estimate.t_ns for estimate in estimates], expected.t_ns.tolist())
                np.testing.assert_allclose(poses_of(estimates), expected.T_world_imu, rtol=0, atol=1e-8)
                np.testing.assert_allclose([e.covariance for e in estimates], expected.covariance, rtol=1e-5)
                self.assertLessEqual(robot.summary().items(), expected.summary.items())

    def test_run_takes_the_options_of_covey_run(self) -> None:
        flags = "--mode dc-cmsckf --init groundtruth --start 1 --duration 8 --set filter.window=8 --out flags"
        program("run", *TRACKS, *flags.split())
        results = covey.run(
            TRACKS, mode="dc-cmsckf", init="groundtruth", start_s=1, duration_s=8, settings={"filter.window": 8}
        )
        self.assertEqual(list(results), ["robot0", "robot1"])
        for name, result in results.items():
            lines = np.loadtxt(WORK / "flags" / name / "trajectory.txt")
            np.testing.assert_array_equal(result.T_world_imu[:, :3, 3], lines[:, 1:4])
            self.assertEqual(result.covariance.shape, (80, 6, 6))

    def test_run_keeps_files_where_asked_and_overwrites_none_unasked(self) -> None:
        covey.run(TRACKS[0], out=WORK / "kept", duration_s=4)
        self.assertTrue((WORK / "kept/report.html").is_file())
        with self.assertRaisesRegex(covey.InputError, "overwrite"):
            covey.run(TRACKS[0], out=WORK / "kept")
        self.assertEqual(covey.run(TRACKS[0], out=WORK / "kept", overwrite=True)["robot0"].summary["frames"], 150)

    def test_run_passes_on_warnings_and_failures(self) -> None:
        with self.assertWarnsRegex(UserWarning, "^the robots ended in 2 worlds"):
            covey.run(*TRACKS, mode="indp", duration_s=4)
        with self.assertRaisesRegex(RuntimeError, "robot0"), warnings.catch_warnings(record=True):
            covey.run(TRACKS[0], duration_s=0.2, out=WORK / "short")
        self.assertEqual(covey.read_results(WORK / "short")["robot0"].T_world_imu.shape, (0, 4, 4))

    def test_the_module_is_also_the_command(self) -> None:
        version = subprocess.run([sys.executable, "-m", "covey", "--version"], capture_output=True, text=True)
        self.assertEqual(version.stdout.split(), ["covey", covey.__version__])
        self.assertEqual(subprocess.run([sys.executable, "-m", "covey", "run"], capture_output=True).returncode, 2)


class Refining(unittest.TestCase):
    def test_a_robot_gives_the_keyframes_of_the_log(self) -> None:
        program("run", IMAGES, "--cameras", 2, "--log", "--out", "logged")
        logged = covey.read_log(WORK / "logged/robot0/keyframes.log")
        recording = covey.Recording(IMAGES, cameras=2)
        robot = robot_of(recording, keep_keyframes=True)
        feed(robot, recording)
        kept = robot.take_keyframes(flush=True)
        self.assertEqual([keyframe.id for keyframe in kept], list(range(len(logged))))
        self.assertTrue(any(len(keyframe.descriptors) > 50 for keyframe in kept))
        for ours, theirs in zip(kept, logged, strict=True):
            np.testing.assert_array_equal(ours.frame_stamps_ns, theirs.frame_stamps_ns)
            np.testing.assert_array_equal(ours.tracks[1][1], theirs.tracks[1][1])
            np.testing.assert_array_equal(ours.descriptors, theirs.descriptors)
            np.testing.assert_allclose(ours.imu[2], theirs.imu[2], rtol=1e-6)
        poses = [[keyframe.guess.T_home_imu for keyframe in each if keyframe.guess] for each in (kept, logged)]
        np.testing.assert_allclose(poses[0][-1], poses[1][-1], atol=1e-6)

    def test_refine_gives_what_run_does_and_maps_merge(self) -> None:
        results = covey.run(TRACKS, out=WORK / "smooth", refine=True, duration_s=8, save_map=WORK / "smooth.map")
        for name, path in covey.refine(WORK / "smooth").items():
            self.assertEqual(len(path.t_ns), 80)
            refined = results[name].refined
            np.testing.assert_array_equal(path.T_world_imu, refined.T_world_imu if refined else None)
        saved = covey.read_map(WORK / "smooth.map")
        self.assertEqual(covey.merge_maps(saved, WORK / "smooth.map").landmarks().keys(), saved.landmarks().keys())

    @unittest.skipUnless(importlib.util.find_spec("pycolmap"), "needs pycolmap")
    def test_colmap_opens_an_export_and_finds_its_points_where_they_were_seen(self) -> None:
        pycolmap = importlib.import_module("pycolmap")
        for lens, model in [("pinhole", "OPENCV"), ("fisheye", "OPENCV_FISHEYE"), ("fov", "FOV"), ("ds", "PINHOLE")]:
            with self.subTest(lens=lens), warnings.catch_warnings(record=True):
                program("sim", "--robots", 1, "--duration", 8, "--lens", lens, "--pixel-noise", 0.2, "--out", lens)
                covey.run(WORK / lens / "robot0", out=WORK / f"{lens}-run", log=True)
                covey.export_colmap(WORK / f"{lens}-run", out=WORK / f"{lens}-model")
                opened = pycolmap.Reconstruction(WORK / f"{lens}-model/sparse/0")
                opened.update_point_3d_errors()
                self.assertEqual([camera.model.name for camera in opened.cameras.values()], [model])
                self.assertGreater(opened.num_points3D(), 20)
                self.assertLess(opened.compute_mean_reprojection_error(), 0.5)


class Robots(unittest.TestCase):
    def test_two_that_exchange_messages_come_to_share_a_world(self) -> None:
        recordings = [covey.Recording(path) for path in TRACKS]
        robots = [robot_of(recording) for recording in recordings]
        estimates = []
        for frames in zip(*recordings, strict=True):
            for robot, peer, frame in zip(robots, robots[::-1], frames, strict=True):
                estimates += feed(robot, [frame])
                for message in robot.take_messages():
                    peer.receive(bytearray(message))
        (world,) = {robot.summary()["world"] for robot in robots}
        (change,) = [change for estimate in estimates for change in estimate.world_changes]
        self.assertEqual(change.to_world, world)
        np.testing.assert_allclose(change.T_to_from[2:, :3], [[0, 0, 1], [0, 0, 0]], atol=1e-12)
        self.assertEqual({name for estimate in estimates for name in estimate.helped_by}, {"robot0", "robot1"})
        robots[0].receive(b"no message")
        self.assertEqual(robots[0].summary()["messages_rejected"], 1)

    def test_one_that_starts_from_the_truth_follows_it(self) -> None:
        recording = covey.Recording(TRACKS[0])
        frames, truth = list(recording), recording.truth
        assert truth is not None
        first = int(np.searchsorted(truth.t_ns, frames[0].t_ns))
        velocity = np.gradient(truth.T_world_imu[:, :3, 3], (truth.t_ns - truth.t_ns[0]) * 1e-9, axis=0)[first]
        robot = robot_of(
            recording, start_from=covey.InitialState(truth.t_ns[first], truth.T_world_imu[first], velocity)
        )
        self.assertIsNone(robot.latest())
        last = feed(robot, frames)[-1]
        true_pose = truth.T_world_imu[np.searchsorted(truth.t_ns, last.t_ns)]
        np.testing.assert_allclose(last.T_world_imu, true_pose, atol=0.2)
        latest = robot.latest()
        assert latest is not None
        self.assertEqual(latest.t_ns, frames[-1].imu_t_ns[-1])

    def test_it_has_all_that_the_headers_declare(self) -> None:
        def declared(header: str, kind: str, pattern: str) -> set[str]:
            text = re.sub(r"//.*", "", (ROOT / "include/covey" / header).read_text())
            body = re.findall(rf"^\w+ {kind} {{(.*?)^(?: private:|}};)", text, re.DOTALL | re.MULTILINE)[0]
            return set(re.findall(pattern, body, re.MULTILINE))

        member, method = r"^  \S+ (\w+)(?: =.*)?;", r"^  \S.* ([a-z_]+)\("
        robot = robot_of(covey.Recording(TRACKS[0]))
        arguments = {"add_map", "keep_keyframes", "start", "start_from"}
        self.assertEqual(declared("robot.h", "Robot", method) - set(dir(robot)), {*arguments, "map_later"})
        self.assertEqual(declared("map.h", "Map", method) - set(dir(covey.Map)), {"join"})  # It is merge_maps.
        for header, kind in [("estimate.h", covey.Estimate), ("team.h", covey.Peer), ("team.h", covey.Anchor)]:
            self.assertEqual(declared(header, kind.__name__, member), set(inspect.signature(kind).parameters))
        with_sensors_or_maps = {"gnss", "ranges", "positions", "maps", "localized_s"}
        self.assertEqual(
            declared("estimate.h", "RobotSummary", member) - set(robot.summary()) - with_sensors_or_maps,
            {"placements", "pixel_sigma_px", "trouble_besides_resets"},  # The first two have methods.
        )

    def test_it_gives_poses_between_frames_and_shows_its_tracks(self) -> None:
        recording = covey.Recording(TRACKS[0])
        robot = robot_of(recording, settings={"filter.slam_features": 10, "filter.map_landmarks": 0})
        self.assertIsNone(robot.pose_at(0))
        self.assertEqual(robot.last_view().pixels.shape, (0, 2))
        frames = list(recording)
        before, last = feed(robot, frames)[-2:]
        middle = robot.pose_at((before.t_ns + last.t_ns) // 2)
        assert middle
        self.assertEqual(middle.world, last.world)
        np.testing.assert_allclose(middle.T_odom_imu, (before.T_odom_imu + last.T_odom_imu) / 2, atol=0.005)
        nearest = np.searchsorted(frames[-1].imu_t_ns, last.t_ns)
        np.testing.assert_allclose(last.turn_rate + last.gyro_bias, frames[-1].gyro[nearest], atol=0.02)
        view = robot.last_view()
        self.assertEqual((view.t_ns, len(view.pixels)), (last.frame_stamp_ns, len(view.uses)))
        self.assertLessEqual({"track", "landmark"}, set(view.uses))
        self.assertTrue(0.5 < view.pixel_sigma_px < 2)

    def test_single_samples_as_lists_give_the_same_as_arrays(self) -> None:
        recording = covey.Recording(TRACKS[0])
        robot = robot_of(recording)
        for frame in recording:
            for sample in zip(frame.imu_t_ns.tolist(), frame.gyro.tolist(), frame.accel.tolist(), strict=True):
                robot.add_imu(*sample)
            robot.add_imu([], [], [])
            robot.add_frame(frame.t_ns, *frame.views)
        np.testing.assert_array_equal(poses_of(robot.take_estimates()), poses_of(feed(robot_of(recording), recording)))

    def test_images_with_strides_give_the_same_as_contiguous_ones(self) -> None:
        recording = covey.Recording(IMAGES)
        strided = [replace(frame, views=[np.asfortranarray(np.asarray(frame.views[0]))]) for frame in recording]
        expected = poses_of(feed(robot_of(recording), recording))
        np.testing.assert_array_equal(poses_of(feed(robot_of(recording), strided)), expected)

    def test_an_image_is_borrowed_until_the_next_frame_is_processed(self) -> None:
        recording = covey.Recording(IMAGES)
        robot = robot_of(recording)
        images = []
        for frame in recording:
            images.append(weakref.ref(frame.views[0]))
            feed(robot, [frame])
        del frame
        self.assertEqual([image() is not None for image in images], [False] * (len(images) - 1) + [True])
        del robot
        gc.collect()
        self.assertIsNone(images[-1]())

    def test_other_threads_run_while_a_robot_works(self) -> None:
        recording = covey.Recording(IMAGES)
        robot = robot_of(recording)
        frames = list(recording)
        for frame in frames:
            robot.add_frame(frame.t_ns, *frame.views)
        imu = [np.concatenate([getattr(frame, name) for frame in frames]) for name in ("imu_t_ns", "gyro", "accel")]
        # The robot lets go of these one by one within the next call. Only without the GIL can a thread see that midway.
        first, last = weakref.ref(frames[0].views[0]), weakref.ref(frames[-2].views[0])
        del frame, frames
        worker = threading.Thread(target=robot.add_imu, args=imu)
        worker.start()
        seen = set()
        while worker.is_alive():
            seen.add((first() is None, last() is None))
        self.assertIn((True, False), seen)

    def test_threads_may_share_a_robot(self) -> None:
        recording = covey.Recording(IMAGES)
        robot = robot_of(recording)
        with ThreadPoolExecutor(1) as pool:
            feeding = pool.submit(feed, robot, recording)
            taken = []
            while not feeding.done():
                taken += robot.take_estimates()
        estimates = sorted(taken + feeding.result(), key=lambda estimate: estimate.t_ns)
        np.testing.assert_array_equal(poses_of(estimates), poses_of(feed(robot_of(recording), recording)))


class Teams(unittest.TestCase):
    @staticmethod
    def fly(robots: list[covey.Robot], steps: Iterable[tuple[covey.Frame, ...]]) -> list[list[covey.Estimate]]:
        estimates: list[list[covey.Estimate]] = [[], []]
        for frames in steps:
            for own, robot, peer, frame in zip(estimates, robots, robots[::-1], frames, strict=True):
                own.extend(feed(robot, [frame]))
                for message in robot.take_messages():
                    peer.receive(message)
        return estimates

    def setUp(self) -> None:
        self.recordings = [covey.Recording(path) for path in TRACKS]
        self.robots = [robot_of(recording) for recording in self.recordings]
        self.steps = list(zip(*self.recordings, strict=True))

    def assert_is_where_robot1_was(self, T_imu_peer: np.ndarray, t_ns: int, peer_t_ns: int) -> None:
        poses = []
        for recording, stamp_ns in zip(self.recordings, (t_ns, peer_t_ns), strict=True):
            assert recording.truth is not None
            poses.append(recording.truth.T_world_imu[np.abs(recording.truth.t_ns - stamp_ns).argmin()])
        expected = np.linalg.inv(poses[0]) @ poses[1]
        np.testing.assert_allclose(T_imu_peer[:, :3], expected[:, :3], atol=0.05)
        np.testing.assert_allclose(T_imu_peer[:, 3], expected[:, 3], atol=0.3)

    def test_a_robot_knows_where_its_peer_is(self) -> None:
        self.assertEqual(self.robots[0].peers(), [])
        estimates = self.fly(self.robots, self.steps)
        (peer,) = self.robots[0].peers()
        self.assertEqual((peer.name, peer.t_ns), ("robot1", estimates[0][-1].t_ns))
        self.assertLess(abs(peer.age_s), 0.5)
        self.assert_is_where_robot1_was(peer.T_imu_peer, peer.t_ns, peer.peer_t_ns)
        self.assertEqual(peer.velocity.shape, (3,))
        self.assertGreater(np.linalg.eigvalsh(peer.covariance)[0], 0)

    def test_a_run_tells_where_a_robot_put_its_peer_whatever_that_is_called(self) -> None:
        name = 'b, "the second"'
        team = f"robots:\n- recording: {TRACKS[0]}\n- recording: {TRACKS[1]}\n  name: '{name}'\n"
        (WORK / "odd.yaml").write_text(team)
        results = covey.run(WORK / "odd.yaml", out=WORK / "odd")
        self.assertEqual([list(result.peers) for result in results.values()], [[name], ["robot0"]])
        seen = results["robot0"].peers[name]
        self.assertLessEqual(np.diff(seen.t_ns).max(), 0.2e9)
        self.assertGreater(np.linalg.eigvalsh(seen.covariance).min(), 0)
        self.assert_is_where_robot1_was(seen.T_imu_peer[-1], seen.t_ns[-1], seen.peer_t_ns[-1])

        file = WORK / "odd/robot0/peers.csv"
        file.write_text(file.read_text()[:-100])
        with self.assertRaisesRegex(covey.InputError, "peers.csv"):
            covey.read_results(WORK / "odd")
        file.unlink()
        self.assertEqual(covey.read_results(WORK / "odd")["robot0"].peers, {})

    def test_placements_put_a_whole_path_into_the_last_world(self) -> None:
        moved = 0
        for robot, estimates in zip(self.robots, self.fly(self.robots, self.steps), strict=True):
            self.assertEqual([bool(e.placements) for e in estimates], [bool(e.world_changes) for e in estimates])
            (placement,) = robot.placements()
            placed = [placement.place(estimate) for estimate in estimates]
            self.assertEqual({estimate.world for estimate in placed}, {robot.summary()["world"]})
            expected = [placement.T_world_home @ estimate.T_home_imu for estimate in estimates]
            np.testing.assert_allclose(poses_of(placed), expected, atol=1e-9)
            np.testing.assert_allclose(placed[-1].velocity, estimates[-1].velocity, atol=1e-6)
            moved += estimates[0].world != placement.world
            with self.assertRaisesRegex(covey.InputError, "another stretch"):
                replace(placement, last_ns=estimates[0].t_ns).place(estimates[1])
        self.assertEqual(moved, 1)

    def test_an_anchor_reaches_a_peer_and_a_map_until_it_is_removed(self) -> None:
        ada, bob = self.robots
        with self.assertRaisesRegex(covey.InputError, "pose"):
            ada.set_anchor("door", np.eye(4))
        pose = self.fly(self.robots, self.steps[:-40])[0][-1].T_world_imu
        for name, wrong in [("", pose), ("door", pose.T), ("door", pose @ np.diag([2, 1, 1, 1])), ("door", np.eye(3))]:
            with self.assertRaises(covey.InputError):
                ada.set_anchor(name, wrong)
        ada.set_anchor("tür", pose.tolist())
        self.fly(self.robots, self.steps[-40:-20])
        bob.map().save(WORK / "anchored.map")
        for (anchor,) in (ada.anchors(), bob.anchors(), covey.read_map(WORK / "anchored.map").anchors()):
            self.assertEqual((anchor.name, anchor.creator, anchor.world), ("tür", "robot0", bob.summary()["world"]))
            np.testing.assert_allclose(anchor.T_world_anchor, pose, atol=0.2)
            self.assertEqual(anchor.covariance.shape, (6, 6))
        listed = subprocess.run([COVEY, "map", "info", WORK / "anchored.map"], capture_output=True, check=True).stdout
        self.assertRegex(listed.decode(), f"anchor 'tür' at x {anchor.T_world_anchor[0, 3]:.2f}, .* set by robot0")

        self.assertEqual([bob.remove_anchor(name) for name in ("tür", "window")], [True, False])
        self.fly(self.robots, self.steps[-20:])
        self.assertEqual((ada.anchors(), bob.anchors()), ([], []))


class Files(unittest.TestCase):
    def test_a_learned_calibration_is_written_and_read_again(self) -> None:
        recording = covey.Recording(TRACKS[0])
        robot = robot_of(recording)
        feed(robot, recording)
        (WORK / "learned.yaml").write_text(robot.calibration().to_yaml())
        (learned,), (read,) = robot.calibration().cameras, covey.read_calibration(WORK / "learned.yaml").cameras
        np.testing.assert_allclose(read.T_imu_cam, learned.T_imu_cam, atol=1e-9)
        np.testing.assert_allclose(read.intrinsics, learned.intrinsics)
        self.assertFalse(np.array_equal(learned.intrinsics, recording.calibration.cameras[0].intrinsics))

    def test_a_damaged_image_is_a_warning(self) -> None:
        shutil.copytree(IMAGES, WORK / "damaged")
        sorted((WORK / "damaged/mav0/cam0/data").iterdir())[30].write_bytes(b"\x89PNG")
        with self.assertWarnsRegex(UserWarning, "damaged, cut short"):
            views = [frame.views[0] for frame in covey.Recording(WORK / "damaged")]
        self.assertEqual([i for i, view in enumerate(views) if isinstance(view, covey.Tracks)], [30])

    def test_the_extension_finds_the_module_of_codecs(self) -> None:
        (camera,) = covey.Recording(TRACKS[0]).calibration.cameras
        mask = WORK / "mask.pgm"
        mask.write_bytes(f"P5 {camera.width} {camera.height} 255\n".encode() + bytes(camera.width * camera.height))
        with self.assertRaisesRegex(covey.InputError, "hides every pixel"):
            covey.Recording(TRACKS[0], mask=mask)

    def test_a_loop_that_another_has_overtaken_stops(self) -> None:
        recording = covey.Recording(TRACKS[0])
        earlier = iter(recording)
        self.assertEqual(next(earlier).t_ns, next(iter(recording)).t_ns)
        with self.assertRaisesRegex(RuntimeError, "another loop"):
            next(earlier)

    def test_results_that_are_not_whole_are_refused(self) -> None:
        covey.run(TRACKS[0], out=WORK / "cut")
        covariance = WORK / "cut/robot0/covariance.csv"
        covariance.write_text("".join(covariance.read_text().splitlines(keepends=True)[:-1]))
        with self.assertRaisesRegex(covey.InputError, "poses but"):
            covey.read_results(WORK / "cut")
        for text in ["{", "[]", '{"format": 2, "robots": {}}', '{"format": 1, "robots": {"a": 1}}']:
            (WORK / "cut/summary.json").write_text(text)
            with self.assertRaisesRegex(covey.InputError, "summary.json"):
                covey.read_results(WORK / "cut")


class Maps(unittest.TestCase):
    def test_a_robot_finds_itself_in_a_saved_map_as_in_a_run_and_extends_it(self) -> None:
        site = WORK / "site.map"
        world = covey.run(TRACKS[0], save_map=site)["robot0"].summary["world"]
        program("map", "export", site, "site.ply")
        exported = np.frombuffer((WORK / "site.ply").read_bytes().split(b"end_header\n", 1)[1], "<f4").reshape(-1, 4)
        self.assertGreater(len(exported), 50)
        np.testing.assert_array_equal(covey.read_map(site).landmarks()[world].astype(np.float32), exported[:, :3])

        expected = covey.run(TRACKS[1], maps=site)["robot1"]
        self.assertEqual(expected.summary["world"], world)
        recording = covey.Recording(TRACKS[1])
        for maps in (site, [covey.read_map(site)]):
            robot = robot_of(recording, maps=maps)
            self.assertIsNone(robot.summary()["localized_s"])
            estimates = feed(robot, recording)
            self.assertEqual([e.awaits_map for e in estimates], [e.world != world for e in estimates])
            (placement,) = robot.placements()
            placed = [placement.place(estimate) for estimate in estimates]
            np.testing.assert_allclose(estimates[-1].T_world_imu, expected.T_world_imu[-1], rtol=0, atol=1e-8)
            np.testing.assert_allclose(poses_of(placed), expected.T_world_imu, rtol=0, atol=1e-8)
            np.testing.assert_allclose([e.covariance for e in placed], expected.covariance, rtol=1e-5)
            self.assertEqual(robot.summary()["localized_s"], expected.summary["localized_s"])

        copy = covey.Map.from_bytes(bytearray(site.read_bytes()))
        self.assertEqual(copy.to_bytes(), site.read_bytes())
        self.assertEqual([(part.name, part.windows > 0) for part in copy.worlds()], [(world, True)])
        with self.assertRaises(covey.InputError):
            covey.Map.from_bytes(site.read_bytes()[:-1])

        with self.assertRaisesRegex(covey.InputError, "exists"):
            robot.map().save(site)
        robot.map().save(site, overwrite=True)
        self.assertGreater(len(covey.read_map(site).landmarks()[world]), len(exported))


class BadInput(unittest.TestCase):
    def test_it_is_a_value_error_that_names_the_cause_and_leaves_the_robot_unchanged(self) -> None:
        recording = covey.Recording(TRACKS[0])
        robot = robot_of(recording)
        later_ns = 2**62
        (WORK / "latin.yaml").write_bytes(b"cam0: {camera_model: \xe9, intrinsics: [1], resolution: [\xe9]}\n")
        cases: list[tuple[str, Callable[[], object]]] = [
            ("absent", lambda: covey.Recording(WORK / "absent")),
            ("absent", lambda: covey.run(WORK / "absent")),
            ("absent", lambda: covey.read_results(WORK / "absent")),
            ("absent", lambda: robot_of(recording, maps=WORK / "absent")),
            ("not a Covey map", lambda: covey.read_map(WORK / "latin.yaml")),
            ("-absent", lambda: covey.run("-absent")),
            ("latin.yaml", lambda: covey.read_calibration(WORK / "latin.yaml")),
            ("cam0 is not calibrated", lambda: covey.read_calibration()),
            ("1 or 2", lambda: covey.Recording(TRACKS[0], cameras=-1)),
            ("tracker.features", lambda: robot_of(recording, settings={"tracker.feature": 9})),
            ("tracker.features", lambda: covey.run(TRACKS, settings={"tracker.feature": 9})),
            ("taem", lambda: robot_of(recording, mode="taem")),
            (r"\(4, 4\)", lambda: robot_of(recording, start_from=covey.InitialState(0, np.eye(3)))),
            ("nanoseconds", lambda: robot.add_imu(1.5, [0, 0, 0], [0, 0, 9.8])),
            (r"\(2, 3\)", lambda: robot.add_imu([1, 2], np.zeros((3, 2)), np.zeros((2, 3)))),
            ("^gyro is", lambda: robot.add_imu([1, 2], [[0, 0, 0], [0]], np.zeros((2, 3)))),
            ("finite", lambda: robot.add_imu([later_ns, later_ns + 1], np.zeros((2, 3)), [[0, 0, 9], [0, 0, np.nan]])),
            ("grey", lambda: robot.add_frame(later_ns, np.zeros((48, 64, 3), np.uint8))),
            ("grey", lambda: robot.add_frame(later_ns, np.zeros((48, 64), np.uint16))),
            ("calibrated for", lambda: robot.add_frame(later_ns, np.zeros((48, 64), np.uint8))),
            ("0 views", lambda: robot.add_frame(later_ns)),
            (r"\(2, 2\)", lambda: robot.add_frame(later_ns, covey.Tracks([1, 2], [[3, 4]]))),
        ]
        self.assertTrue(issubclass(covey.InputError, ValueError))
        for cause, action in cases:
            with self.subTest(cause), self.assertRaisesRegex(covey.InputError, cause):
                action()
        np.testing.assert_array_equal(poses_of(feed(robot, recording)), poses_of(feed(robot_of(recording), recording)))


class Released(unittest.TestCase):
    def test_a_program_against_0_5_0_runs(self) -> None:
        subprocess.run([sys.executable, ROOT / "tests/released/0.5.0/program.py", "tracks"], cwd=WORK, check=True)

    def test_the_results_of_each_release_are_read_whole(self) -> None:
        for release, poses in [("0.3.0", 12), ("0.5.0", 16)]:
            results = covey.read_results(ROOT / "tests/released" / release / "results")
            self.assertEqual([result.covariance.shape for result in results.values()], [(poses, 6, 6)] * 2)


class Manual(unittest.TestCase):
    def test_the_example_of_the_readme_runs(self) -> None:
        section = (ROOT / "README.md").read_text().split("## Python")[1]
        program(*shlex.split(re.findall(r"^covey (.*)", section, re.MULTILINE)[0]))
        example = re.findall(r"```python\n(.*?)```", section, re.DOTALL)[0]
        self.assertLessEqual(len(example.splitlines()), 15)
        printed = subprocess.run([sys.executable, "-c", example], cwd=WORK, stdout=subprocess.PIPE, check=True).stdout
        self.assertGreater(len(printed.splitlines()), 150)

    def test_it_names_all_that_is_public(self) -> None:
        manual = (ROOT / "docs/reference/python.md").read_text()
        methods = [name for name in vars(covey.Robot) if not name.startswith("_")]
        options = [
            name for call in (covey.run, covey.Robot, covey.Recording) for name in inspect.signature(call).parameters
        ]
        self.assertEqual([name for name in covey.__all__ + methods + options if name not in manual], [])

    def test_the_stub_has_the_names_of_the_extension(self) -> None:
        stub = Path(covey.__file__).with_name("_core.pyi").read_text()
        owners = [covey._core, covey._core.Calibration, covey._core.Map, covey._core.Reader, covey._core.Robot]
        bound = {name for owner in owners for name in vars(owner) if not name.startswith("_")}
        self.assertEqual({*re.findall(r"(?:def|class) ([^_]\w*)", stub), "VERSION"}, bound)


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1] + sys.argv[2:])
