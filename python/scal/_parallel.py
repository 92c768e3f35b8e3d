"""Independent jobs on several threads."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")
_QUEUED_PER_THREAD = 4


def in_threads(
    work: Callable[[Job], Result], jobs: Iterable[Job], threads: int
) -> Generator[Result, None, None]:
    """Results in order. Unlike `Executor.map`, it takes only a few jobs ahead of them."""
    pool, queued = ThreadPoolExecutor(threads), deque[Future[Result]]()
    try:
        for job in jobs:
            queued.append(pool.submit(work, job))
            if len(queued) >= _QUEUED_PER_THREAD * threads:
                yield queued.popleft().result()
        while queued:
            yield queued.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
