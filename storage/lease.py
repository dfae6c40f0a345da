"""A lock that outlives its holder only for a while."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from priometric.algorithms.errors import InputError, PriometricError

DEFAULT_LEASE_SECONDS = 15.0


class LockedError(PriometricError):
    """Another job is writing the same build."""

    def __init__(self, what: str) -> None:
        super().__init__(f"another job holds the lock on {what}; run again when it has finished")


def lease_seconds() -> float:
    text = os.environ.get("PRIOMETRIC_LOCK_SECONDS", str(DEFAULT_LEASE_SECONDS))
    with suppress(ValueError):
        if 0 < float(text) < 86400:
            return float(text)
    raise InputError(f"PRIOMETRIC_LOCK_SECONDS must be a number of seconds, not {text!r}")


def acquire(try_take: Callable[[], object | None], what: str) -> None:
    """Wait out a dead holder, but not a live one.

    `try_take` returns None once it has the lock, and otherwise something that changes whenever
    the holder renews it.
    """
    first_seen = seen = try_take()
    while seen is not None:
        if seen != first_seen:
            raise LockedError(what)
        time.sleep(0.2)
        seen = try_take()


@contextmanager
def renewing(renew: Callable[[], object]) -> Iterator[None]:
    """Call `renew` in the background, often enough to keep a lease."""
    done, interval = threading.Event(), lease_seconds() / 4

    def beat() -> None:
        while not done.wait(interval):
            with suppress(PriometricError, OSError):  # the holder's next write finds out for itself
                renew()

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
