"""A folder on any pyarrow filesystem, and the few file operations that builds need."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeAlias
from urllib.parse import urlsplit

import pyarrow as pa
from pyarrow import fs

from priometric.algorithms.errors import InputError, PriometricError

Location: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Place:
    filesystem: fs.FileSystem
    root: str
    shown: str  # for messages: a URI may hold credentials

    @staticmethod
    def at(location: Location, filesystem: fs.FileSystem | None = None) -> "Place":
        text = os.fspath(location)
        if filesystem is not None:
            return Place(filesystem, text.rstrip("/"), text)
        if "://" not in text:
            return Place(fs.LocalFileSystem(), os.path.abspath(text), text)
        shown = without_secrets(text)
        try:
            filesystem, root = fs.FileSystem.from_uri(text)
        except (pa.ArrowException, OSError):
            raise InputError(f"pyarrow cannot open {shown}; check the scheme and name") from None
        return Place(filesystem, root.rstrip("/"), shown)

    @property
    def is_local(self) -> bool:
        return isinstance(self.filesystem, fs.LocalFileSystem)

    def path(self, name: str) -> str:
        return f"{self.root}/{name}"

    def info(self, name: str) -> fs.FileInfo:
        return self.filesystem.get_file_info(self.path(name))

    def has(self, name: str) -> bool:
        return bool(self.info(name).type != fs.FileType.NotFound)

    def names(self, folder: str = "") -> list[str]:
        selector = fs.FileSelector(self.path(folder).rstrip("/"), allow_not_found=True)
        return sorted(info.base_name for info in self.filesystem.get_file_info(selector))

    def read(self, name: str) -> bytes:
        with self.filesystem.open_input_stream(self.path(name)) as stream:
            return bytes(stream.read())

    def write(self, name: str, data: bytes) -> None:
        with self.filesystem.open_output_stream(self.path(name)) as stream:
            stream.write(data)
        self.sync(name)

    def replace(self, name: str, data: bytes, scratch: str) -> None:
        """Readers see the old content or the new. `scratch` is a name free for the meantime."""
        if self.filesystem.type_name in ("s3", "gcs", "abfs"):  # an upload appears all at once
            self.write(name, data)
            return
        self.write(scratch, data)
        self.filesystem.move(self.path(scratch), self.path(name))
        self.sync("")

    def sync(self, name: str) -> None:
        """Make a local file or folder survive a power cut."""
        if self.is_local:
            descriptor = os.open(self.path(name), os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)

    @contextmanager
    def explaining(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            reason = os.strerror(error.errno) if error.errno else str(error)
            raise PriometricError(
                f"cannot {action} {self.shown}: {reason}; any earlier build there is unchanged"
            ) from error


def without_secrets(uri: str) -> str:
    parts = urlsplit(uri)
    return f"{parts.scheme}://{uri.partition('://')[2].rpartition('@')[2].partition('?')[0]}"
