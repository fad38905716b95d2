"""Where visitors' bytes lie: a private folder, or Redis. Both go through flask-caching."""

import contextlib
import os
import re
import shutil
import tempfile
import threading
import time
import weakref
from pathlib import Path

from flask_caching.backends import FileSystemCache, RedisCache

from hrt_dashboard.core.errors import InputError
from hrt_dashboard.web.config import Config

# Each entry is charged at least this, so that tiny ones cannot pile up without limit.
_ENTRY_BYTES = 4096
_TEMPORARY_PREFIX = "hrt-dashboard-cache-"
_VISITOR_FOLDER = re.compile(r"[0-9a-f]{64}")


class _SweptCache(FileSystemCache):
    def sweep(self) -> None:
        """Delete expired files; the library only hides them."""
        self._remove_expired(time.time())


class FolderBackend:
    """A folder for each visitor. Unless one is named, it lasts only as long as the server."""

    def __init__(self, config: Config) -> None:
        self._lock = threading.Lock()
        self._keep_s = 60 * config.keep_minutes
        self.root = config.cache_dir or Path(tempfile.mkdtemp(prefix=_TEMPORARY_PREFIX))
        if not config.cache_dir:
            weakref.finalize(self, shutil.rmtree, self.root, ignore_errors=True)
        try:
            self.root.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.root.chmod(0o700)
        except OSError as error:
            raise InputError(
                f"The cache folder cannot be made private: {error.strerror}."
            ) from error

    def _cache(self, visitor: str) -> _SweptCache:
        self.root.mkdir(mode=0o700, exist_ok=True)  # a system's clean-up may have removed it
        return _SweptCache(str(self.root / visitor), threshold=0)

    def get(self, visitor: str, key: str) -> bytes | None:
        """Return an entry, or None if it is gone."""
        return self._cache(visitor).get(key) if (self.root / visitor).is_dir() else None

    def set(self, visitor: str, key: str, data: bytes, keep_s: int) -> bool:
        """Store an entry, and say whether that worked."""
        with self._lock:
            return bool(self._cache(visitor).set(key, data, keep_s))

    def delete(self, visitor: str, key: str) -> None:
        """Remove an entry."""
        self._cache(visitor).delete(key)

    def clear(self, visitor: str) -> None:
        """Remove all of a visitor's entries."""
        with self._lock:
            shutil.rmtree(self.root / visitor, ignore_errors=True)

    def _visitors(self) -> list[str]:
        return [path.name for path in self.root.glob("*") if _VISITOR_FOLDER.fullmatch(path.name)]

    def usage(self) -> dict[str, int]:
        """Return the bytes that each visitor holds."""
        found = dict.fromkeys(self._visitors(), 0)
        for visitor in found:
            with contextlib.suppress(FileNotFoundError), os.scandir(self.root / visitor) as entries:
                for entry in entries:
                    with contextlib.suppress(FileNotFoundError):
                        found[visitor] += entry.stat().st_size + _ENTRY_BYTES
        return found

    def sweep(self) -> None:
        """Delete what has expired, and what a killed server left in the temporary folder."""
        for visitor in self._visitors():
            with self._lock, contextlib.suppress(OSError):
                self._cache(visitor).sweep()
                (self.root / visitor).rmdir()
        with contextlib.suppress(OSError):
            self.root.touch() if self.root.is_dir() else None  # the sign of life for other servers
        for other in Path(tempfile.gettempdir()).glob(f"{_TEMPORARY_PREFIX}*"):
            with contextlib.suppress(OSError):
                if time.time() - other.stat().st_mtime > max(self._keep_s, 3600):
                    shutil.rmtree(other)


class RedisBackend:
    """Keys in a Redis server, which expires them itself and can serve several processes."""

    def __init__(self, url: str) -> None:
        try:
            import redis
        except ImportError as error:
            raise InputError("HRT_REDIS_URL needs the redis package: pip install redis.") from error
        try:
            self._client = redis.Redis.from_url(url, socket_connect_timeout=5, socket_timeout=30)
            self._client.ping()
        except (redis.RedisError, ValueError) as error:
            raise InputError("The Redis server at HRT_REDIS_URL cannot be reached.") from error
        self._cache = RedisCache(self._client, key_prefix="hrt:")

    def get(self, visitor: str, key: str) -> bytes | None:
        """Return an entry, or None if it is gone."""
        return self._cache.get(f"{visitor}:{key}")

    def set(self, visitor: str, key: str, data: bytes, keep_s: int) -> bool:
        """Store an entry, and say whether that worked."""
        return bool(self._cache.set(f"{visitor}:{key}", data, keep_s))

    def delete(self, visitor: str, key: str) -> None:
        """Remove an entry."""
        self._cache.delete(f"{visitor}:{key}")

    def clear(self, visitor: str) -> None:
        """Remove all of a visitor's entries."""
        if names := list(self._client.scan_iter(f"hrt:{visitor}:*", count=5000)):
            self._client.delete(*names)

    def usage(self) -> dict[str, int]:
        """Return the bytes that each visitor holds."""
        names = list(self._client.scan_iter("hrt:*:*", count=5000))
        sizes = self._client.pipeline(transaction=False)
        for name in names:
            sizes.strlen(name)
        found: dict[str, int] = {}
        for name, size in zip(names, sizes.execute(), strict=True):
            visitor = name.decode().split(":")[1]
            found[visitor] = found.get(visitor, 0) + size + _ENTRY_BYTES
        return found

    def sweep(self) -> None:
        """Redis deletes expired keys by itself."""
