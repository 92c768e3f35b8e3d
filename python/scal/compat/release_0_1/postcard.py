"""Reads postcard, the binary format in which scal 0.1 stored its Rust structs.

Postcard holds values in order, with no names or types, so the caller describes the layout. A
layout is a function that reads one value.
"""

from collections.abc import Callable
from math import prod
from struct import unpack
from typing import Any, TypeAlias

import numpy as np


class Stream:
    """Bytes that are read from the front."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, 0

    def take(self, size: int) -> bytes:
        start, self._position = self._position, self._position + size
        if self._position > len(self._data):
            raise ValueError("the pickled learner is damaged: its model ends early")
        return self._data[start : self._position]


Layout: TypeAlias = Callable[[Stream], Any]


def integer(stream: Stream) -> int:
    """Seven bits a byte, lowest first. The high bit says that another byte follows."""
    value = shift = 0
    while (byte := stream.take(1)[0]) >= 0x80:
        value |= (byte & 0x7F) << shift
        shift += 7
    return value | byte << shift


def f32(stream: Stream) -> Any:
    return unpack("<f", stream.take(4))[0]


def f64(stream: Stream) -> Any:
    return unpack("<d", stream.take(8))[0]


def values(stream: Stream, item: Layout, count: int) -> Any:
    """A NumPy array for floats, and else a list."""
    if item in (f32, f64):
        dtype = np.dtype("<f4" if item is f32 else "<f8")
        return np.frombuffer(stream.take(count * dtype.itemsize), dtype)
    return [item(stream) for _ in range(count)]


def vec(item: Layout) -> Layout:
    return lambda stream: values(stream, item, integer(stream))


def fixed(item: Layout, count: int) -> Layout:
    return lambda stream: values(stream, item, count)


def option(item: Layout) -> Layout:
    return lambda stream: item(stream) if integer(stream) else None


def pair(first: Layout, second: Layout) -> Layout:
    return lambda stream: (first(stream), second(stream))


def struct(**fields: Layout) -> Layout:
    return lambda stream: {name: field(stream) for name, field in fields.items()}


def array(item: Layout, ndim: int) -> Layout:
    """An array of the ndarray crate: a version, the shape, and the entries row by row."""

    def read(stream: Stream) -> Any:
        _version, *shape = values(stream, integer, 1 + ndim)
        if integer(stream) != prod(shape):
            raise ValueError("the pickled learner is damaged: an array does not fit its shape")
        entries = np.asarray(values(stream, item, prod(shape)))
        return entries.reshape(*shape, *entries.shape[1:])

    return read
