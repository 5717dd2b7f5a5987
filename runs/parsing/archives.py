"""The named arrays in a file of NumPy, MATLAB or HDF5. Nothing is ever unpickled."""

import io
import struct
import tempfile
import warnings
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from flockopt.runs.errors import InputError, brief
from flockopt.runs.parsing.packed import check_size

_HDF5 = b"\x89HDF\r\n\x1a\n"
# MATLAB's header, the type of a compressed variable, and enough bytes to unpack its own header.
_MATLAB_HEADER, _COMPRESSED, _PEEK = 128, 15, 1024


class Archive(NamedTuple):
    #: What lies in a group or a struct is named like "group/name". A struct array gives lists.
    arrays: dict[str, Any]
    #: HDF5's attributes. Those of an array or group are named like "tracks@dims".
    attributes: dict[str, Any]


def read_archive(raw: bytes, path: Path) -> Archive | None:
    """None if it is no such file."""
    try:
        if raw.startswith(b"MATLAB ") or path.suffix.lower() == ".mat":
            return _matlab(raw, path)
        if raw.startswith(_HDF5) or path.suffix.lower() in (".h5", ".hdf5"):
            return _hdf5(raw, path)
        if raw.startswith((b"\x93NUMPY", b"PK\3\4")) or path.suffix.lower() in (".npy", ".npz"):
            return _numpy(raw, path)
    except InputError:
        raise
    except Exception as error:  # A damaged file can make these libraries raise anything.
        if "pickle" in str(error):
            raise InputError(
                f"{path} holds pickled objects, or is no array. Opening those could run code, so "
                "save it again as a plain array of numbers, or as HDF5 or CSV."
            ) from None
        raise InputError(f"Cannot read {path}: {brief(error)}. Check the file.") from None
    return None


def _numpy(raw: bytes, path: Path) -> Archive:
    loaded = np.load(io.BytesIO(raw), allow_pickle=False)
    if isinstance(loaded, np.ndarray):
        return Archive({path.stem: loaded}, {})
    check_size(sum(member.file_size for member in loaded.zip.infolist()), path)
    arrays = {name: array for name, array in loaded.items() if isinstance(array, np.ndarray)}
    if not arrays:
        raise InputError(f"{path} is a zip file, such as a workbook. Unpack it, or save it as CSV.")
    return Archive(arrays, {})


def _hdf5(raw: bytes, path: Path) -> Archive:
    import h5py

    with h5py.File(io.BytesIO(raw)) as file:
        members = _members(file, path)
        attributes = dict(file.attrs)
        arrays = {}
        for name, member in members.items():
            attributes |= {f"{name}@{key}": value for key, value in _attributes(member)}
            if isinstance(member, h5py.Dataset) and member.shape is not None:
                arrays[name] = np.asarray(member[()])
    return Archive(arrays, attributes)


def _members(file: Any, path: Path) -> dict[str, Any]:
    """Its groups and datasets, if they are within the limit and all in this one file."""
    import h5py

    members: dict[str, Any] = {}
    file.visititems(members.__setitem__)
    datasets = [member for member in members.values() if isinstance(member, h5py.Dataset)]
    if any(dataset.external or dataset.is_virtual for dataset in datasets):
        raise InputError(f"{path} keeps its numbers in other files. Save them in one, by h5repack.")
    check_size(sum(dataset.nbytes for dataset in datasets if dataset.shape), path)
    return members


def _attributes(member: Any) -> Iterator[tuple[str, Any]]:
    for key in member.attrs:
        try:
            yield key, member.attrs[key]
        except (OSError, TypeError):  # Of a type that NumPy lacks.
            continue


def _matlab(raw: bytes, path: Path) -> Archive:
    import h5py
    from pymatreader import read_mat

    if raw.startswith(b"MATLAB 7.3"):
        with h5py.File(io.BytesIO(raw)) as file:
            _members(file, path)
    elif raw.startswith(b"MATLAB 5"):
        check_size(sum(_unpacked_sizes(raw)), path)
    # It reads only from a path, and ours may be that of a compressed file.
    with (
        tempfile.NamedTemporaryFile(suffix=".mat") as copy,
        warnings.catch_warnings(action="ignore"),
    ):
        copy.write(raw)
        copy.flush()
        return Archive(dict(_flattened(read_mat(copy.name))), {})


def _unpacked_sizes(raw: bytes) -> Iterator[int]:
    """Of each variable, which starts with its type and its size, before and after unpacking."""
    tag = struct.Struct("<II" if raw[_MATLAB_HEADER - 2 : _MATLAB_HEADER] == b"IM" else ">II")
    place = _MATLAB_HEADER
    while place + tag.size <= len(raw):
        kind, size = tag.unpack_from(raw, place)
        place += tag.size
        if kind == _COMPRESSED:
            yield tag.unpack(zlib.decompressobj().decompress(raw[place : place + _PEEK], 8))[1]
        place += size


def _flattened(struct_: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in struct_.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}/")
        elif not name.startswith("__"):
            yield prefix + name, value if isinstance(value, list) else np.asarray(value)
