"""One visitor's objects on the server. The browser holds only their keys."""

import hashlib
import math
import pickle
import zlib
from dataclasses import dataclass
from typing import Any, TypeVar

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.version import __version__
from hrt_dashboard.web.config import Config
from hrt_dashboard.web.storage.backends import FolderBackend, RedisBackend

T = TypeVar("T")
_PACKED = b"Z"


class ExpiredError(InputError):
    """Something that the page refers to is no longer on the server."""


def key_of(*parts: Any) -> str:
    """Make a key from bytes, or from values with a complete repr."""
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part if isinstance(part, bytes) else repr(part).encode())
    return digest.hexdigest()[:32]


@dataclass(frozen=True)
class Store:
    """Every key is looked up under the visitor, so knowing another's key gives nothing.

    Only objects that this server built are pickled; uploads are kept as bytes inside them.
    """

    backend: FolderBackend | RedisBackend
    config: Config
    visitor: str

    def put(
        self,
        value: Any,
        key: str | None = None,
        *,
        minutes: float | None = None,
        pack: bool = False,
    ) -> str:
        """Keep a value, by default under a digest of itself, and return its key."""
        data = pickle.dumps(value, protocol=5)
        key = key or key_of(data)
        data = _PACKED + zlib.compress(data, 1) if pack else data
        self._check_room(len(data))
        self._write(key, data, minutes)
        return key

    def note(self, key: str, value: Any) -> None:
        """Keep a small value, such as a job's progress, whatever room is left."""
        self._write(key, pickle.dumps(value, protocol=5), None)

    def find(self, key: Any, kind: type[T]) -> T | None:
        """Return a value of one type, or None. The key may be anything that a browser sent."""
        data = self.backend.get(self.visitor, self._name(key)) if key else None
        if data is None:
            return None
        value = pickle.loads(zlib.decompress(data[1:]) if data.startswith(_PACKED) else data)
        return value if isinstance(value, kind) else None

    def get(self, key: Any, kind: type[T], what: str) -> T:
        """Return a value, or say that `what` has expired."""
        value = self.find(key, kind)
        if value is None:
            raise ExpiredError(
                f"The {what} is no longer on the server: data is deleted after "
                f"{self.config.keep_text}, on request, or when the server restarts. "
                "Please load it again."
            )
        return value

    def delete(self, key: Any) -> None:
        """Remove one value."""
        self.backend.delete(self.visitor, self._name(key))

    def clear(self) -> None:
        """Remove everything of this visitor's."""
        self.backend.clear(self.visitor)

    def _name(self, key: Any) -> str:
        # A pickle belongs to the release that wrote it.
        return key_of(__version__, key)

    def _write(self, key: str, data: bytes, minutes: float | None) -> None:
        keep_s = math.ceil(60 * min(minutes or math.inf, self.config.keep_minutes))
        if not self.backend.set(self.visitor, self._name(key), data, keep_s):
            raise InputError("The server could not store this. Its disk may be full.")

    def _check_room(self, size: int) -> None:
        usage = self.backend.usage()
        if usage.get(self.visitor, 0) + size > self.config.visitor_mb * 1e6:
            raise InputError(
                f"Your data would pass the limit of {self.config.visitor_mb:g} MB on this server. "
                "Save what you need, then use “Delete my data” at the foot of the page."
            )
        if sum(usage.values()) + size > self.config.total_mb * 1e6:
            raise InputError("The server's storage is full. Please try again later.")
