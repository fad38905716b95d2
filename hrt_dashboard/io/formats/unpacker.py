"""Unpack a MATLAB or R file from standard input into plain arrays, as .npz on standard output.

It runs as a program of its own, because a damaged file can crash the libraries' compiled code or
make them take all memory. So it imports nothing of the package.
"""

import contextlib
import faulthandler
import io
import struct
import sys
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

TOO_LARGE = 3  # the exit status
_MAX_BYTES = 200_000_000
_MAX_MEMORY = 4_000_000_000
_MAX_ARRAYS = 1000
_MAX_DEPTH = 10
_SLICE_VALUES = 1_000_000
Named = Iterator[tuple[str, NDArray[Any]]]


def _load(data: bytes) -> Any:
    if data.startswith(b"MATLAB 7.3"):
        import h5py

        file = h5py.File(io.BytesIO(data))
        return _from_hdf5(file, file, 0)
    if data.startswith(b"MATLAB"):
        from scipy.io import loadmat

        content = loadmat(io.BytesIO(data), simplify_cells=True)
        return {name: value for name, value in content.items() if not name.startswith("__")}
    import rdata

    return (rdata.read_rda if data.startswith(b"RD") else rdata.read_rds)(io.BytesIO(data))


def _from_hdf5(file: Any, node: Any, depth: int) -> Any:
    """Read what the file itself holds. Links and storage that point to other files are left."""
    import h5py

    if depth > _MAX_DEPTH:
        return None
    if isinstance(node, h5py.Group):
        own = [k for k in node if isinstance(node.get(k, getlink=True), h5py.HardLink)]
        return {k: _from_hdf5(file, node[k], depth + 1) for k in own if not k.startswith("#")}
    if node.external or node.is_virtual or node.attrs.get("MATLAB_empty"):
        return None
    if node.nbytes > _MAX_BYTES:
        raise MemoryError
    values = np.asarray(node[()]).T
    if h5py.check_ref_dtype(node.dtype):
        return [_from_hdf5(file, file[cell], depth + 1) for cell in values.ravel()]
    if node.attrs.get("MATLAB_class") == b"char":
        return np.array(["".join(map(chr, row)) for row in np.atleast_2d(values)]).squeeze()
    return values


def _arrays(value: Any, path: str, depth: int = 0) -> Named:
    """Walk through structs, lists and data frames."""
    if value is None or depth > _MAX_DEPTH:
        return
    if isinstance(value, Mapping) or hasattr(value, "columns"):
        for name, item in value.items():
            yield from _arrays(item, f"{path}/{name}", depth + 1)
        return
    if hasattr(value, "isna") and getattr(value.dtype, "kind", "O") not in "fM":
        value = value.astype(object).where(~value.isna(), "")  # a data frame's column
    elif hasattr(value, "isna") and value.dtype.kind == "f":
        value = value.to_numpy(float, na_value=np.nan)
    elif isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(float), np.nan)
    items = value if isinstance(value, list) else np.asarray(value)
    if not isinstance(items, list) and items.dtype.kind in "biufU":
        yield path, items
    elif isinstance(items, list) or items.ndim:
        yield from _cells(items if isinstance(items, list) else list(items.ravel()), path, depth)


def _cells(items: list[Any], path: str, depth: int) -> Named:
    """A cell array or list of single values is one array; of anything else, one each."""
    if not any(isinstance(item, Mapping | list) or np.size(item) > 1 for item in items):
        yield path, np.array([str(np.ravel(item)[0]) if np.size(item) else "" for item in items])
        return
    for number, item in enumerate(items[: _MAX_ARRAYS + 1], 1):
        yield from _arrays(item, f"{path}{number}", depth + 1)


def _stream_hdf5(node: Any, name: str, depth: int = 0) -> None:
    """Write each numeric matrix in MATLAB's version 4, a slice at a time."""
    import h5py

    if isinstance(node, h5py.Group):
        for key in node if depth < _MAX_DEPTH else ():
            if isinstance(node.get(key, getlink=True), h5py.HardLink) and not key.startswith("#"):
                _stream_hdf5(node[key], key, depth + 1)
        return
    is_own = not (node.external or node.is_virtual or node.attrs.get("MATLAB_empty"))
    is_numeric = node.dtype.kind in "iuf" and node.attrs.get("MATLAB_class") != b"char"
    if not (is_own and is_numeric and node.ndim == 2 and node.size):
        return
    kind, coding = (30, "<i2") if node.dtype == np.int16 else (0, "<f8")
    length, width, label = max(node.shape), min(node.shape), name.encode() + b"\0"
    sys.stdout.buffer.write(struct.pack("<5I", kind, width, length, 0, len(label)) + label)
    step = _SLICE_VALUES // width + 1
    for start in range(0, length, step):
        own = slice(start, start + step)
        values = node[own] if node.shape[0] == length else node[:, own].T
        sys.stdout.buffer.write(values.astype(coding).tobytes())


def main() -> None:
    """Convert the file. Given a time limit in seconds, stream the matrices of a large one."""
    warnings.simplefilter("ignore")
    with contextlib.suppress(ImportError, ValueError, OSError):  # Windows and macOS have no limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MAX_MEMORY, _MAX_MEMORY))
    if sys.argv[1:]:
        import h5py

        faulthandler.dump_traceback_later(int(sys.argv[1]), exit=True)
        _stream_hdf5(h5py.File(sys.stdin.buffer), "")
        return
    try:
        found: dict[str, Any] = dict(_arrays(_load(sys.stdin.buffer.read()), "/"))
    except MemoryError:
        sys.exit(TOO_LARGE)
    if len(found) > _MAX_ARRAYS or sum(array.nbytes for array in found.values()) > _MAX_BYTES:
        sys.exit(TOO_LARGE)
    packed = io.BytesIO()
    np.savez(packed, **found)
    sys.stdout.buffer.write(packed.getvalue())


if __name__ == "__main__":
    main()
