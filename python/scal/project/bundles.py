"""Named bundles of plain arrays in a project file, cut into parts far below SQLite's limit."""

import json
import zlib
from collections.abc import Iterator
from typing import Literal

import numpy as np

from scal._types import Arrays
from scal.project.database import Store

PART_BYTES = 1 << 22


class Shelf:
    def __init__(self, store: Store, table: Literal["arrays", "cache"]) -> None:
        self._store, self._table = store, table

    def names(self) -> set[str]:
        return {name for (name,) in self._store.run(f"SELECT DISTINCT name FROM {self._table}")}

    def put(self, name: str, arrays: Arrays) -> None:
        """A name stands for its content, so a bundle that is there already is left alone."""
        with self._store.writing():
            if name not in self.names():
                for number, part in enumerate(_parts(arrays)):
                    row = (name, number, part, zlib.crc32(part))
                    self._store.run(f"INSERT INTO {self._table} VALUES (?, ?, ?, ?)", *row)

    def remove(self, name: str) -> None:
        self._store.run(f"DELETE FROM {self._table} WHERE name = ?", name)

    def get(self, name: str) -> Arrays:
        arrays: Arrays = {}
        with self._store.reading():
            number = 0
            for key, (dtype, shape) in json.loads(self._part(name, 0)).items():
                if np.dtype(dtype).kind not in "biuf":
                    raise self._store.damaged(f"{name} holds more than numbers")
                arrays[key] = np.empty(shape, dtype)
                content = arrays[key].reshape(-1).view(np.uint8)
                filled = 0
                while filled < content.size:
                    number += 1
                    part = np.frombuffer(self._part(name, number), np.uint8)
                    content[filled : filled + part.size] = part
                    filled += part.size
        return arrays

    def _part(self, name: str, number: int) -> bytes:
        query = f"SELECT content, checksum FROM {self._table} WHERE name = ? AND part = ?"
        for content, checksum in self._store.run(query, name, number):
            if isinstance(content, bytes) and zlib.crc32(content) == checksum:
                return content
        raise self._store.damaged(f"part {number} of {name} is missing or has changed")


def _parts(arrays: Arrays) -> Iterator[bytes]:
    yield json.dumps({key: (item.dtype.str, item.shape) for key, item in arrays.items()}).encode()
    for array in arrays.values():
        content = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        for start in range(0, content.size, PART_BYTES):
            yield content[start : start + PART_BYTES].tobytes()
