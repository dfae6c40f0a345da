"""Running kernels on several threads, with results that do not depend on how many."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def all_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_parallel(
    threads: int, work: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[Result]:
    """`map` on threads. Results come in the items' order, and stopping early drops the rest."""
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as executor:
        yield from executor.map(work, items)


def for_slices(threads: int, count: int, grain: int, work: Callable[[slice], object]) -> None:
    """Cover `range(count)` with one slice a thread, each of about `grain` items or more."""
    parts = max(1, min(threads, count // grain))
    cuts = [count * part // parts for part in range(parts + 1)]
    list(in_parallel(parts, work, map(slice, cuts, cuts[1:])))


class PerThread(Generic[Result]):
    """Scratch space that each thread makes once and then reuses."""

    def __init__(self, make: Callable[[], Result]) -> None:
        self._make = make
        self._local = threading.local()

    def __reduce__(self) -> tuple[type, tuple[Callable[[], Result]]]:
        return PerThread, (self._make,)  # a copy in another process makes its own

    def get(self) -> Result:
        if not hasattr(self._local, "value"):
            self._local.value = self._make()
        value: Result = self._local.value
        return value
