"""What only a team can tell a robot."""

from dataclasses import dataclass

from ._arguments import Floats


@dataclass(frozen=True, eq=False)
class Peer:
    """Where another robot was when it last told, as seen from this robot's IMU at its last estimate."""

    name: str
    t_ns: int  #: Of that estimate, on this robot's clock.
    peer_t_ns: int  #: When the peer had this pose, on its own clock.
    age_s: float  #: From then until `t_ns`.
    T_imu_peer: Floats  #: The peer's IMU.
    velocity: Floats  #: The peer's less this robot's, along the axes of this robot's IMU, m/s.
    covariance: Floats  #: (6, 6), of `T_imu_peer` along the same axes, without the drift that the two have in common.


@dataclass(frozen=True, eq=False)
class Anchor:
    """A named pose that the whole team shares."""

    name: str
    creator: str  #: The robot that set it last.
    world: str
    T_world_anchor: Floats
    covariance: Floats  #: (6, 6), along the world's axes: of where it lies from the robot, or in the map.
