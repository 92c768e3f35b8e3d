"""The records of some items: taken from the cache at once, and encoded when they are asked for."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from typing import TypeAlias

import numpy as np

from scal._progress import progress
from scal._text import counted
from scal.features.cache import VectorCache
from scal.features.encoders.protocol import Medium

Records: TypeAlias = Generator[tuple[int, bytes | None], None, None]
"""The position of each item and its record, or None if it is unreadable, in any order."""

_SLOW_FROM = {"text": 2000, "picture": 100}
_postponed: ContextVar["list[EncodingTask] | None"] = ContextVar("postponed", default=None)


@contextmanager
def postponed() -> Iterator[list["EncodingTask"]]:
    """In this thread, pretrained encoders list their tasks and return unfinished arrays."""
    tasks: list[EncodingTask] = []
    token = _postponed.set(tasks)
    try:
        yield tasks
    finally:
        _postponed.reset(token)


class EncodingTask:
    """The encoding of a list of items, which can be done a few rows at a time.

    Rows with the same content share a record. `encode` is given the rows that are new, and `fill`
    is given some rows and their record, unless they have no content.
    """

    def __init__(
        self,
        kind: Medium,
        contents: list[bytes | None],
        encode: Callable[[list[int]], Records],
        recipe: str,
        fill: Callable[[list[int], bytes], None],
    ) -> None:
        self.kind, self._contents, self._encode, self._recipe = kind, contents, encode, recipe
        self._fill, self.is_ready = fill, np.ones(len(contents), dtype=bool)
        rows_with: defaultdict[bytes, list[int]] = defaultdict(list)
        for row, content in enumerate(contents):
            if content is not None:
                rows_with[content].append(row)
        self._missing: dict[bytes, list[int]] = {}
        with VectorCache(recipe) as cache:
            for content, rows in rows_with.items():
                if (cached := cache.get(content)) is None:
                    self._missing[content], self.is_ready[rows] = rows, False
                else:
                    fill(rows, cached)

    def finish(self) -> None:
        self.run_with_progress(range(len(self.is_ready)))

    def finish_unless_postponed(self) -> None:
        if (tasks := _postponed.get()) is None:
            self.finish()
        else:
            tasks.append(self)

    def run_with_progress(self, rows: Iterable[int]) -> None:
        if new := self._new(rows):
            description = f"Encoding {counted(len(new), self.kind)}"
            is_slow = len(new) >= _SLOW_FROM[self.kind]
            with progress(description, len(new), is_slow=is_slow) as advance:
                self._run(new, advance)

    def run(self, rows: Iterable[int], on_item: Callable[[], None]) -> None:
        """Makes these rows ready. `on_item` may raise to stop it, and the cache keeps the work."""
        if new := self._new(rows):
            self._run(new, on_item)

    def _new(self, rows: Iterable[int]) -> list[bytes]:
        contents = dict.fromkeys(self._contents[row] for row in rows)
        return [content for content in contents if content and content in self._missing]

    def _run(self, new: list[bytes], on_item: Callable[[], None]) -> None:
        encoded = self._encode([self._missing[content][0] for content in new])
        with VectorCache(self._recipe) as cache, closing(encoded):
            for position, record in encoded:
                rows = self._missing.pop(new[position])
                if record is not None:
                    self._fill(rows, record)
                    cache.put(new[position], record)
                self.is_ready[rows] = True
                on_item()
