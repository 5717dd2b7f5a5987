"""The bytes of a data file, unpacked if they are compressed, and the limits on their size."""

import bz2
import gzip
import lzma
import zlib
from pathlib import Path

from flockopt.runs.errors import InputError, brief

#: The most that a data file may hold, unpacked.
MOST_BYTES = 4 * 2**30
#: The endings of compressed files.
PACKED_ENDINGS = (".gz", ".bz2", ".xz")

# A stream does not say how large it will be. Tracks shrink to a tenth or so, so one that swells to
# more than this many times its size, and beyond the size that is always allowed, is given up.
_MOST_SWELLING = 100
_ALWAYS_ALLOWED = 256 * 2**20
_PIECE = 2**24
_OPENERS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}


def check_size(size: float, name: object) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{name} holds {size / 2**30:,.1f} GB unpacked, which is over the limit of "
            f"{MOST_BYTES >> 30} GB. Split it."
        )


def read_bytes(path: Path) -> bytes:
    try:
        check_size(path.stat().st_size, path)
        raw = path.read_bytes()
        for mark in _OPENERS:
            if raw.startswith(mark):
                return _unpacked(path, mark, len(raw))
        return raw
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cure = "Check the file." if path.is_file() else "Check the path."
        raise InputError(f"Cannot read {path}: {brief(error)}. {cure}") from None


def _unpacked(path: Path, mark: bytes, packed_size: int) -> bytes:
    allowed = min(MOST_BYTES, max(_ALWAYS_ALLOWED, _MOST_SWELLING * packed_size))
    pieces: list[bytes] = []
    size = 0
    with _OPENERS[mark](path) as file:  # type: ignore[operator]
        while piece := file.read(_PIECE):
            pieces.append(piece)
            size += len(piece)
            if size > allowed:
                raise InputError(
                    f"{path} swells to over {allowed >> 20:,} MB, the limit for a compressed file "
                    "of its size. If it is the right file, unpack it first."
                )
    return b"".join(pieces)
