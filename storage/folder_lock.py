"""One writer at a time in a build's folder."""

import fcntl
import json
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from priometric.storage.lease import LockedError, acquire, lease_seconds, renewing
from priometric.storage.place import Place

LEASE_FILE = "priometric.lock"


@contextmanager
def locked(place: Place) -> Iterator[Callable[[], None]]:
    """Yields a function that raises if the lock has been lost since."""
    with (_flocked if place.is_local else _leased)(place) as confirm:
        yield confirm


@contextmanager
def _flocked(place: Place) -> Iterator[Callable[[], None]]:
    """The operating system frees this lock the moment its holder dies."""
    descriptor = os.open(place.root, os.O_RDONLY)
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise LockedError(place.shown) from None
        yield lambda: None
    finally:
        os.close(descriptor)


@contextmanager
def _leased(place: Place) -> Iterator[Callable[[], None]]:
    """Object stores have no locks, so a file names the holder and the time it lapses."""
    me = uuid.uuid4().hex

    def holder() -> tuple[str, float]:
        try:
            owner, expires = json.loads(place.read(LEASE_FILE))
        except (FileNotFoundError, ValueError):
            return "", 0.0
        return owner, expires

    def sign() -> None:
        lease = json.dumps([me, time.time() + lease_seconds()]).encode()
        place.replace(LEASE_FILE, lease, f"{LEASE_FILE}.{me}")

    def try_take() -> object | None:
        lease = holder()
        if lease[1] > time.time():
            return lease
        sign()
        time.sleep(lease_seconds() / 15)  # of two that sign at once, only the later name remains
        confirm()
        return None

    def confirm() -> None:
        if holder()[0] != me:
            raise LockedError(place.shown)

    def renew() -> None:
        confirm()
        sign()

    acquire(try_take, place.shown)
    try:
        with renewing(renew):
            yield confirm
    finally:
        with suppress(LockedError, OSError):
            confirm()
            place.filesystem.delete_file(place.path(LEASE_FILE))
