"""Runs groups and replicates side by side, and reports how far they are.

Each piece of work is done whole by one thread, with BLAS held to one thread too, and the pieces are put together in
order. So no result depends on the number of threads.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from contextvars import copy_context
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from afscript.core.inference import Mapper
from afscript.workspace.state import Context

WORTH_THREADS = 20_000  # rows of one piece; with fewer, the threads mostly wait for Python's lock
_ROWS_AT_ONCE = 4_000_000  # bounds the memory


def threads() -> int:
    """The cores at hand, up to 8, unless AFSCRIPT_THREADS says otherwise."""
    stated = os.environ.get("AFSCRIPT_THREADS", "")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(int(stated), 1) if stated.isdecimal() else min(cores, 8)


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """BLAS splits a long sum among its threads, which changes the last digits."""
    return _libraries().limit(limits=1, user_api="blas")  # type: ignore[no-any-return,unused-ignore]


def mapper(task: str, rows_each: int, context: Context) -> Mapper:
    workers = min(threads(), _ROWS_AT_ONCE // rows_each) if rows_each >= WORTH_THREADS else 1

    def run(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        pool, settings = ThreadPoolExecutor(max(workers, 1)), copy_context()  # NumPy's error state is in the context
        try:
            results = (
                pool.map(lambda item: settings.copy().run(function, item), items)
                if workers > 1
                else map(function, items)
            )
            for done, result in enumerate(results, 1):
                context.watcher.progress(task, done, len(items))
                yield result
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    return run
