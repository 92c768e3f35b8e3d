"""Bundles: named sets of plain arrays in a project file, cut into parts that SQLite can hold."""

import json
import zlib
from collections.abc import Iterator

import numpy as np

from scal._types import Arrays
from scal.store.database import BadProjectFile, Database

PART_BYTES = 1 << 22


class Bundles:
    """A file's bundles. A name stands for its content, so a bundle is never rewritten."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def __contains__(self, name: str) -> bool:
        return bool(self._database.run("SELECT 1 FROM arrays WHERE name = ? LIMIT 1", name))

    def put(self, name: str, arrays: Arrays) -> None:
        with self._database.writing():
            if name not in self:
                for number, part in enumerate(_parts(arrays)):
                    row = (name, number, part, zlib.crc32(part))
                    self._database.run("INSERT INTO arrays VALUES (?, ?, ?, ?)", *row)

    def get(self, name: str) -> Arrays:
        with self._database.reading():
            try:
                return self._assembled(name)
            except BadProjectFile:
                raise
            except (ValueError, TypeError, AttributeError, MemoryError) as error:
                raise self._database.damaged(f"{name} cannot be read: {error}") from error

    def _assembled(self, name: str) -> Arrays:
        arrays, number = Arrays(), 0
        for key, (dtype, shape) in json.loads(self._part(name, 0)).items():
            if np.dtype(dtype).kind not in "biuf":
                raise ValueError("it holds more than numbers")
            arrays[key] = np.empty(shape, dtype)
            content, filled = arrays[key].reshape(-1).view(np.uint8), 0
            while filled < content.size:
                number += 1
                part = np.frombuffer(self._part(name, number), np.uint8)
                content[filled : filled + part.size] = part
                filled += part.size
        return arrays

    def _part(self, name: str, number: int) -> bytes:
        query = "SELECT content, checksum FROM arrays WHERE name = ? AND part = ?"
        for content, checksum in self._database.run(query, name, number):
            if isinstance(content, bytes) and zlib.crc32(content) == checksum:
                return content
        raise self._database.damaged(f"part {number} of {name} is missing or has changed")


def raw_bytes(array: np.ndarray) -> memoryview:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8).data


def _parts(arrays: Arrays) -> Iterator[bytes]:
    yield json.dumps({key: (item.dtype.str, item.shape) for key, item in arrays.items()}).encode()
    for content in map(raw_bytes, arrays.values()):
        for start in range(0, len(content), PART_BYTES):
            yield bytes(content[start : start + PART_BYTES])
