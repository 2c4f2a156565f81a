"""Saved maps."""

import os
from dataclasses import dataclass

from . import _core
from ._arguments import Floats, PathLike
from ._team import Anchor


@dataclass(frozen=True, eq=False)
class MapWorld:
    """The part of a map that lies in one frame. A map has several if its robots never saw a common place."""

    name: str
    windows: int
    lowest: Floats  #: With `highest`, the box round the windows' cameras.
    highest: Floats


class Map:
    """What robots have seen of a site. It comes from `read_map` or a `Robot`, and any number of robots can share it."""

    def __init__(self, windows: _core.Map) -> None:
        self._windows = windows

    @staticmethod
    def from_bytes(data: bytes | bytearray | memoryview) -> "Map":
        """Reads what `to_bytes` or `save` has written. Raises InputError for anything else."""
        return Map(_core.map_from_bytes(bytes(memoryview(data))))

    def to_bytes(self) -> bytes:
        """The content of the map's file."""
        return self._windows.to_bytes()

    def worlds(self) -> list[MapWorld]:
        """The largest comes first."""
        return [MapWorld(*fields) for fields in self._windows.worlds()]

    def landmarks(self) -> dict[str, Floats]:
        """The (N, 3) landmarks of each world, in that world's frame, by its name. The largest world comes first."""
        return self._windows.landmarks()

    def anchors(self) -> list[Anchor]:
        """The anchors of all its worlds, in the order of their names."""
        return [Anchor(**fields) for fields in self._windows.anchors()]

    def save(self, file: PathLike, *, overwrite: bool = False) -> None:
        """Writes the file at once, so that a kill or a full disk leaves what was there whole."""
        self._windows.save(os.fspath(file), bool(overwrite))


def read_map(file: PathLike) -> Map:
    """Reads a file that `save_map`, `Map.save` or `--save-map` has written."""
    return Map(_core.read_map(os.fspath(file)))


def merge_maps(*maps: Map | PathLike) -> Map:
    """One map of all that these cover, as `covey map merge` makes it."""
    return Map(_core.merge_maps([(each if isinstance(each, Map) else read_map(each))._windows for each in maps]))
