"""The vectors of some items: taken from the cache at once, and encoded when they are asked for."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar

import numpy as np

from scal._progress import progress
from scal._text import counted
from scal.features.cache import VectorCache
from scal.features.encoders.protocol import Encoded, Kind, Vectors

_SLOW_FROM = {"text": 2000, "picture": 100}
_postponed: ContextVar["list[Job] | None"] = ContextVar("postponed", default=None)


@contextmanager
def postponed() -> Iterator[list["Job"]]:
    """In this thread, pretrained encoders list their jobs and return the unfinished `vectors`."""
    jobs: list[Job] = []
    token = _postponed.set(jobs)
    try:
        yield jobs
    finally:
        _postponed.reset(token)


class Job:
    """The encoding of a list of items, which can be done a few rows at a time.

    Rows with the same content share a vector. `encode` is given the rows that are new.

    Attributes
    ----------
    vectors : filled in place. A row is zero until it `is_ready`, and stays so if it has no content.
    """

    def __init__(
        self,
        kind: Kind,
        contents: list[bytes | None],
        encode: Callable[[list[int]], Encoded],
        recipe: str,
        width: int,
    ) -> None:
        self.kind, self._contents, self._encode, self._recipe = kind, contents, encode, recipe
        self.vectors = np.zeros((len(contents), width), dtype=np.float32)
        self.is_ready = np.ones(len(contents), dtype=bool)
        self._missing: defaultdict[bytes, list[int]] = defaultdict(list)
        with VectorCache(recipe) as cache:
            for row, content in enumerate(contents):
                if content is None:
                    continue
                if content in self._missing or (cached := cache.get(content)) is None:
                    self._missing[content].append(row)
                    self.is_ready[row] = False
                else:
                    self.vectors[row] = np.frombuffer(cached, dtype=np.float32)

    def result(self) -> Vectors:
        """All the vectors, unless the job is `postponed`."""
        if (jobs := _postponed.get()) is None:
            self.run_with_progress(range(len(self.vectors)))
        else:
            jobs.append(self)
        return self.vectors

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
            for position, vector in encoded:
                rows = self._missing.pop(new[position])
                if vector is not None:
                    self.vectors[rows] = vector
                    cache.put(new[position], vector.tobytes())
                self.is_ready[rows] = True
                on_item()
