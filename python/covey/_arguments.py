"""Checks users' arguments, and brings them into the forms that the extension and the program take."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ._core import InputError

PathLike: TypeAlias = str | os.PathLike[str]
Paths: TypeAlias = PathLike | Iterable[PathLike]
Settings: TypeAlias = Mapping[str, float | str]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


def strings(values: Paths) -> list[str]:
    """One path or name, or several, as a list."""
    return [os.fspath(value) for value in ([values] if isinstance(values, str | os.PathLike) else values)]


def assignments(settings: Settings | None) -> list[tuple[str, str]]:
    return [(key, str(value).lower()) for key, value in (settings or {}).items()]


def camera_count(cameras: int) -> int:
    if cameras not in (1, 2):
        raise InputError(f"cameras is {cameras!r}. Give 1 or 2.")
    return int(cameras)


def array(name: str, value: ArrayLike, shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """`value` as a contiguous array. Integers are never made from floats, which cannot hold a stamp's digits."""
    try:
        given = np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from None
    whole = np.dtype(dtype).kind == "i"
    if given.size and given.dtype.kind not in ("iu" if whole else "iuf"):
        remedy = "Give integers, with times in nanoseconds." if whole else "Give numbers."
        raise InputError(f"{name} is of type {given.dtype}. {remedy}")
    if given.shape != shape and not given.size == 0 == np.prod(shape):
        raise InputError(f"{name} has the shape {given.shape}. Give an array of the shape {shape}.")
    return np.ascontiguousarray(given, dtype).reshape(shape)


def stamp(t_ns: int) -> int:
    return int(array("t_ns", t_ns, (), np.int64))
