"""NumPy's and MATLAB's files, as named arrays. None is allowed to run code as it loads."""

import math
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from . import limits
from .contents import Block, Contents, plain_errors
from .variables import Array, from_variables

_DEEPEST_STRUCT = 4


def read(path: Path) -> Contents:
    with plain_errors("the file"):
        contents = from_variables(load_variables(path))

    def blocks(indexes: Sequence[int]) -> Iterator[Block]:
        with plain_errors("the file"):
            yield from contents.blocks(indexes)

    return Contents(contents.channels, blocks)


def load_variables(path: Path) -> dict[str, Array]:
    """The arrays in a .npy, .npz or .mat file."""
    with path.open("rb") as file:
        start = file.read(128)
    with plain_errors("the file"), warnings.catch_warnings(action="ignore"):
        if start.startswith(b"\x93NUMPY"):
            return _load_npy(path)
        if start.startswith(b"PK"):
            return _load_npz(path)
        return _load_hdf5(path) if start.startswith(b"MATLAB 7.3") else _load_mat(path)


class _Mapped:
    """An array in a .npy file, mapped anew for each slice so that its pages do not pile up."""

    def __init__(self, path: Path, field: str | None = None) -> None:
        self._path, self._field = path, field
        self.shape, self.dtype = self._map().shape, self._map().dtype

    def __getitem__(self, key: Any) -> Any:  # noqa: ANN401
        return np.array(self._map()[key])

    def _map(self) -> Any:  # noqa: ANN401
        array = np.load(self._path, mmap_mode="r")
        return array[self._field] if self._field else array


def _load_npy(path: Path) -> dict[str, Array]:
    with path.open("rb") as file:
        is_old = np.lib.format.read_magic(file) == (1, 0)
        reader = (
            np.lib.format.read_array_header_1_0 if is_old else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = reader(file)
        present = path.stat().st_size - file.tell()
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are not opened; save an array of numbers")
    if math.prod(shape) * dtype.itemsize > present:
        limits.check_length(max(shape, default=0), None)
        raise ValueError("its header claims more than it holds")
    if dtype.names:
        return {name: _Mapped(path, name) for name in dtype.names}
    return {"": _Mapped(path)}


def _load_npz(path: Path) -> dict[str, Array]:
    with zipfile.ZipFile(path) as archive:
        limits.check_whole(sum(x.file_size for x in archive.infolist()), "save it as .npy")
    with np.load(path) as archive:
        return dict(archive.items())


def _load_mat(path: Path) -> dict[str, Array]:
    from scipy.io import loadmat, whosmat

    size = sum(8 * math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False))
    limits.check_whole(size, "save it with -v7.3")
    content = loadmat(path, appendmat=False, simplify_cells=True)
    return dict(_flatten({k: v for k, v in content.items() if not k.startswith("__")}, ""))


def _flatten(struct: dict[str, Any], prefix: str) -> Iterator[tuple[str, Array]]:
    for name, value in struct.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{prefix}{name}.")
        elif isinstance(value, np.ndarray) and value.dtype == object:  # a cell array
            if all(isinstance(item, str) for item in value.flat):
                yield prefix + name, value.astype(str)
        elif not isinstance(value, list):
            yield prefix + name, np.asarray(value)


def _load_hdf5(path: Path) -> dict[str, Array]:
    import h5py

    def walk(group: Any, prefix: str) -> Iterator[tuple[str, Array]]:  # noqa: ANN401
        for name in group:
            # Links and external storage would reach into other files.
            if name[0] == "#" or not isinstance(group.get(name, getlink=True), h5py.HardLink):
                continue
            item = group[name]
            if isinstance(item, h5py.Group):
                if prefix.count(".") < _DEEPEST_STRUCT:
                    yield from walk(item, f"{prefix}{name}.")
            elif item.attrs.get("MATLAB_class") == b"char":
                if item.size < limits.LONGEST_LINE:
                    yield prefix + name, np.array(["".join(map(chr, row)) for row in item[...].T])
            elif not (item.external or item.is_virtual):
                yield prefix + name, _Transposed(item)

    return dict(walk(h5py.File(path, "r"), ""))


class _Transposed:
    """MATLAB stores its arrays in HDF5 with their sides exchanged."""

    def __init__(self, dataset: Array) -> None:
        self._dataset, self.shape, self.dtype = dataset, dataset.shape[::-1], dataset.dtype

    def __getitem__(self, key: Any) -> Any:  # noqa: ANN401
        keys = key if isinstance(key, tuple) else (key,) if key is ... else (key, ...)
        return self._dataset[keys[::-1]].T
