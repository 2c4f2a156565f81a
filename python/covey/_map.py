"""Saved maps."""

import os

from . import _core
from ._arguments import Floats, PathLike
from ._team import Anchor


class Map:
    """What robots have seen of a site. It comes from `read_map` or a `Robot`, and any number of robots can share it."""

    def __init__(self, windows: _core.Map) -> None:
        self._windows = windows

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
