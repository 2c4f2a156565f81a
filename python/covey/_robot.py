"""One robot's estimator."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Final, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arguments import Floats, PathLike, Settings, array, assignments, stamp
from ._calibration import Calibration
from ._core import InputError
from ._keyframe import Keyframe, keyframe_from
from ._map import Map, read_map
from ._team import Anchor, Peer

_USES: Final = ("track", "landmark", "common")


@dataclass(frozen=True, eq=False)
class Tracks:
    """What your own tracker finds in one image."""

    ids: ArrayLike  #: (N,) integers, private to the robot.
    pixels: ArrayLike  #: (N, 2), raw and so distorted.
    landmark_ids: ArrayLike | None = None  #: (N,) integers that are common to the team, or -1.


View: TypeAlias = NDArray[np.uint8] | Tracks


@dataclass(frozen=True, eq=False)
class InitialState:
    """A known first state, in a z-up world. What is left out starts at zero, with a wide uncertainty."""

    t_ns: int
    T_world_imu: ArrayLike
    velocity: ArrayLike | None = None  #: In the world, m/s.
    gyro_bias: ArrayLike | None = None
    accel_bias: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class WorldChange:
    """Earlier poses of `from_world`, with stamps from `first_ns` to `last_ns`, are `T_to_from @ T` in `to_world`."""

    from_world: str
    to_world: str
    T_to_from: Floats
    first_ns: int
    last_ns: int
    covariance: Floats = field(default_factory=lambda: np.zeros((6, 6)))


@dataclass(frozen=True, eq=False)
class Placement:
    """Where one stretch of a robot's path, from a start to the next, lies in its world, by the ties as known now."""

    first_ns: int  #: With `last_ns`, the stamps of the stretch's estimates.
    last_ns: int
    world: str
    T_world_home: Floats  #: A yaw and a shift.
    covariance: Floats  #: (6, 6)

    def holds(self, t_ns: int) -> bool:
        """Whether the estimate with this stamp is of this stretch."""
        return self.first_ns <= t_ns <= self.last_ns

    def place(self, estimate: "Estimate") -> "Estimate":
        """An estimate of this stretch, as the robot gave it, with its world, pose, velocity and covariance anew."""
        if not self.holds(estimate.t_ns):
            raise InputError(f"the estimate at {estimate.t_ns} ns is of another stretch. Use the one that holds it.")
        return replace(estimate, **_core.placed_fields(self, estimate))


@dataclass(frozen=True, eq=False)
class EarthPose:
    """Where the IMU is in WGS 84."""

    latitude_deg: float
    longitude_deg: float
    height_m: float  #: Above the ellipsoid.
    R_enu_imu: Floats
    covariance: Floats  #: (3, 3), of the position in east, north and up.
    heading_sigma_rad: float


@dataclass(frozen=True, eq=False)
class Estimate:
    """The state at one frame, as estimated at that frame."""

    t_ns: int  #: On the IMU's clock.
    T_world_imu: Floats  #: The best estimate, which jumps when a loop closes or worlds merge.
    T_odom_imu: Floats  #: The same pose in a frame in which it drifts but never jumps.
    velocity: Floats  #: In the world, m/s.
    covariance: Floats  #: (6, 6), of position and then orientation, both in the world.
    world: str  #: Poses of one world can be compared.
    status: Literal["tracking", "resting", "coasting"]
    helped_by: list[str]  #: The robots whose landmarks were fused at this frame.
    world_changes: list[WorldChange]  #: Since the last estimate.
    #: The same pose in the robot's home: the frame that it last started in, and never leaves.
    T_home_imu: Floats = field(default_factory=lambda: np.eye(4))
    home_covariance: Floats = field(default_factory=lambda: np.zeros((6, 6)))
    placements: list[Placement] = field(default_factory=list)  #: Of all stretches, if there are `world_changes`.
    awaits_map: bool = False  #: The robot was given a map and has not found itself in one, so `world` is no map's.
    frame_stamp_ns: int = 0  #: Of the last frame that it has used, on the camera's clock.
    earth: EarthPose | None = None  #: Once the GNSS of this robot, a peer or a map has placed it.
    gyro_bias: Floats = field(default_factory=lambda: np.zeros(3))  #: In rad/s.
    accel_bias: Floats = field(default_factory=lambda: np.zeros(3))  #: In m/s^2.
    turn_rate: Floats = field(default_factory=lambda: np.zeros(3))  #: The gyro's reading less its bias, in rad/s.
    #: (3, 3), of the velocity along the IMU's axes, which drift does not affect.
    own_velocity_covariance: Floats = field(default_factory=lambda: np.zeros((3, 3)))
    parted_from: list[str] = field(default_factory=list)  #: Worlds whose merge has proved false since the last one.


@dataclass(frozen=True, eq=False)
class InstantPose:
    """Where the IMU is at an instant that need not be a frame's."""

    T_world_imu: Floats
    T_odom_imu: Floats
    world: str


@dataclass(frozen=True, eq=False)
class TrackedView:
    """What a robot made of one image."""

    t_ns: int  #: The frame's stamp.
    pixels: Floats  #: (N, 2), raw.
    #: Of each: a plain track, a landmark of the filter's state, or one that another robot or a map has seen too.
    uses: list[Literal["track", "landmark", "common"]]
    pixel_sigma_px: float  #: The noise of the tracks, as learned so far.


class Robot:
    """Samples, frames and peers' bytes go in; estimates and bytes come out. The same calls give the same results.

    `name` is unique in the team. Without `start_from`, the robot finds its first state itself. It moves into the
    frame of its `maps` once it recognizes a place. Every method releases the GIL, and may be called from any thread.
    """

    def __init__(
        self,
        name: str,
        calibration: Calibration,
        *,
        mode: str = "team",
        settings: Settings | None = None,
        maps: Map | PathLike | Iterable[Map | PathLike] = (),
        start_from: InitialState | None = None,
        keep_keyframes: bool = False,
    ) -> None:
        if not isinstance(calibration, Calibration):
            raise TypeError("calibration must be a Calibration. Use read_calibration(FILE) or a recording's own.")
        self._robot = _core.Robot(name, calibration._sensors, mode, assignments(settings))
        for given in [maps] if isinstance(maps, Map | str | os.PathLike) else maps:
            self._robot.add_map((given if isinstance(given, Map) else read_map(given))._windows)
        if keep_keyframes:
            self._robot.keep_keyframes()
        if start_from is None:
            self._robot.start()
        else:
            self._robot.start_from(
                stamp(start_from.t_ns),
                array("T_world_imu", start_from.T_world_imu, (4, 4)),
                _optional_vector("velocity", start_from.velocity),
                _optional_vector("gyro_bias", start_from.gyro_bias),
                _optional_vector("accel_bias", start_from.accel_bias),
            )

    def add_imu(self, t_ns: ArrayLike, gyro: ArrayLike, accel: ArrayLike) -> None:
        """Takes one sample, or N of them as arrays of (N,), (N, 3) and (N, 3), in rad/s and m/s^2."""
        shape = np.shape(t_ns)[:1]
        stamps = array("t_ns", t_ns, shape, np.int64).reshape(-1)
        rates = array("gyro", gyro, (*shape, 3)).reshape(-1, 3)
        forces = array("accel", accel, (*shape, 3)).reshape(-1, 3)
        if not (np.isfinite(rates).all() and np.isfinite(forces).all()):
            raise InputError("an IMU sample is not finite. Leave it out; none of this call's samples was taken.")
        self._robot.add_imu(stamps, rates, forces)

    def add_wheel(self, t_ns: int, speed: float, yaw_rate: float | None = None) -> None:
        """Takes the speed in m/s and the yaw rate in rad/s. The calibration must have wheels."""
        self.add_aiding(_core.wheel_samples(stamp(t_ns), speed, yaw_rate))

    def add_gnss(
        self,
        t_ns: int,
        latitude_deg: float,
        longitude_deg: float,
        height_m: float,
        sigma_horizontal_m: float = 2,
        sigma_vertical_m: float = 4,
    ) -> None:
        """Takes a fix in WGS 84. The calibration must have an antenna."""
        fix = (latitude_deg, longitude_deg, height_m, sigma_horizontal_m, sigma_vertical_m)
        self.add_aiding(_core.gnss_samples(stamp(t_ns), *fix))

    def add_range(self, t_ns: int, peer: str, range_m: float, radio: int = 0) -> None:
        """Takes a range from one of the calibration's radios to an anchor or to another robot's radio."""
        self.add_aiding(_core.range_samples(stamp(t_ns), peer, range_m, radio))

    def add_position(
        self,
        t_ns: int | None,
        position: ArrayLike,
        sigma_m: float = 0.05,
        *,
        R_site_imu: ArrayLike | None = None,
        yaw_sigma_rad: float = 0.05,
    ) -> None:
        """Takes the IMU's position in the frame `site`. Without a stamp, it is that at the next estimate."""
        rotation = None if R_site_imu is None else array("R_site_imu", R_site_imu, (3, 3))
        place = array("position", position, (3,))
        when = None if t_ns is None else stamp(t_ns)
        self.add_aiding(_core.position_samples(when, place, sigma_m, rotation, yaw_sigma_rad))

    def add_aiding(self, samples: _core.Aiding) -> None:
        """Takes the `aiding` of a recording's frame. Give it before that frame's IMU samples."""
        self._robot.add_aiding(samples)

    def add_frame(self, t_ns: int, *views: View) -> None:
        """Takes for each camera a grey image of uint8 or `Tracks`. It is processed once the IMU has passed it.

        A contiguous image is not copied, so do not write to it until the next frame has been processed too.
        """
        self._robot.add_frame(stamp(t_ns), [_checked_view(view) for view in views])

    def receive(self, message: bytes | bytearray | memoryview) -> None:
        """Takes a peer's message, in any order and at any delay. A malformed one is dropped and counted."""
        self._robot.receive(bytes(memoryview(message)))

    def take_estimates(self) -> list[Estimate]:
        """The estimates made since the last call, one a frame."""
        return [_estimate(fields) for fields in self._robot.take_estimates()]

    def take_keyframes(self, *, flush: bool = False) -> list[Keyframe]:
        """With `keep_keyframes`, those made since the last call. With `flush`, the last frame becomes one too."""
        return [keyframe_from(fields) for fields in self._robot.take_keyframes(bool(flush))]

    def latest(self) -> Estimate | None:
        """The last estimate, carried on to the newest IMU sample; None while there is no pose to trust."""
        fields = self._robot.latest()
        return None if fields is None else _estimate(fields)

    def pose_at(self, t_ns: int) -> InstantPose | None:
        """The pose at an instant of the last 2 s, or up to 0.2 s after the newest IMU sample; otherwise None."""
        fields = self._robot.pose_at(stamp(t_ns))
        return None if fields is None else InstantPose(*fields)

    def last_view(self) -> TrackedView:
        """The tracks of the first camera in the last frame that was tracked, for showing them."""
        t_ns, points = self._robot.last_view()
        pixels = np.array([point[:2] for point in points], np.float64).reshape(-1, 2)
        return TrackedView(t_ns, pixels, [_USES[point[2]] for point in points], self._robot.pixel_sigma_px())

    def take_messages(self) -> list[bytes]:
        """The messages written since the last call, each for every other robot."""
        return self._robot.take_messages()

    def peers(self) -> list[Peer]:
        """The robots that share this one's world and were heard in the last 10 s, in the order of their names."""
        return [Peer(**fields) for fields in self._robot.peers()]

    def set_anchor(self, name: str, T_world_anchor: ArrayLike) -> None:
        """Shares a pose, in the world of the last estimate, with the team and maps. It replaces any of that name."""
        pose = array("T_world_anchor", T_world_anchor, (4, 4))
        if not np.allclose(pose[3], [0, 0, 0, 1]):
            raise InputError(f"T_world_anchor has the last row {pose[3]}, not [0 0 0 1]. Give a rigid pose.")
        self._robot.set_anchor(name, pose)

    def remove_anchor(self, name: str) -> bool:
        """Removes an anchor for the whole team. False if the robot knows none of that name."""
        return self._robot.remove_anchor(name)

    def anchors(self) -> list[Anchor]:
        """Those in this robot's world, in the order of their names. Ask at each frame: they follow loops and ties."""
        return [Anchor(**fields) for fields in self._robot.anchors()]

    def placements(self) -> list[Placement]:
        """Where each stretch of its path lies, by the ties as they are known now. The oldest comes first."""
        return [Placement(**fields) for fields in self._robot.placements()]

    def summary(self) -> dict[str, Any]:
        """Counts and status, under the keys of `summary.json`. `trouble` is None while all is well."""
        return self._robot.summary()

    def calibration(self) -> Calibration:
        """The given calibration, with all that the robot has learned of its sensors since."""
        return Calibration(self._robot.calibration())

    def map(self) -> Map:
        """The maps that it was given, extended by all that it and its peers have seen since."""
        return Map(self._robot.map())


def _optional_vector(name: str, value: ArrayLike | None) -> Floats | None:
    return None if value is None else array(name, value, (3,))


def _checked_view(view: View) -> "_core._View":
    if isinstance(view, Tracks):
        count = np.size(view.ids)
        landmarks = np.full(count, -1) if view.landmark_ids is None else view.landmark_ids
        return (
            array("ids", view.ids, (count,), np.int64),
            array("pixels", view.pixels, (count, 2), np.float32),
            array("landmark_ids", landmarks, (count,), np.int64),
        )
    image = np.asarray(view)
    if image.dtype != np.uint8 or image.ndim != 2 or image.size == 0:
        raise InputError(
            f"the image is of type {image.dtype} and shape {image.shape}. Convert it to grey: uint8, (height, width)."
        )
    return np.ascontiguousarray(image)


def _estimate(fields: dict[str, Any]) -> Estimate:
    fields["world_changes"] = [WorldChange(**change) for change in fields["world_changes"]]
    fields["placements"] = [Placement(**placement) for placement in fields["placements"]]
    fields["earth"] = fields["earth"] and EarthPose(**fields["earth"])
    return Estimate(**fields)
