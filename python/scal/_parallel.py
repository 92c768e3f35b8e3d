"""Independent tasks on several threads."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Task = TypeVar("Task")
Result = TypeVar("Result")
_QUEUED_PER_THREAD = 4


def in_threads(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Generator[Result, None, None]:
    """Results in order. Unlike `Executor.map`, it takes only a few tasks ahead of them."""
    pool, queued = ThreadPoolExecutor(threads), deque[Future[Result]]()
    try:
        for task in tasks:
            queued.append(pool.submit(work, task))
            if len(queued) >= _QUEUED_PER_THREAD * threads:
                yield queued.popleft().result()
        while queued:
            yield queued.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
