"""A file's bytes, decompressed if need be."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from pseudomcf.ingest.files.formats.limits import check_bytes
from pseudomcf.ingest.files.formats.raw import DAMAGED, FormatError

_GZIP_OR_ZLIB = re.compile(rb"\x1f\x8b|\x78[\x01\x9c\xda]")
_EITHER_HEADER = zlib.MAX_WBITS | 32
_BLOCK = 2**14


def content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise FormatError(
                f"there is no such file. Paths start from the config's folder: {path.absolute()}"
            )
        check_bytes(path.stat().st_size, "the file")
        data = path.read_bytes()
    except OSError as error:
        raise FormatError(f"the file cannot be read ({error.strerror}).") from None
    # Any zlib stream starts with an x, but so may a text file.
    is_compressed_json = path.suffix.lower() == ".dsjc" and data.startswith(b"x")
    if _GZIP_OR_ZLIB.match(data) or is_compressed_json:
        data = _decompressed(data)
    if not data or data.isspace():
        raise FormatError(f"the file is empty. {DAMAGED}")
    return data


def _decompressed(data: bytes) -> bytes:
    # A first pass only counts, so that a file past the limit never fills the memory.
    size = 0
    for piece in _inflate(data):
        size += len(piece)
        check_bytes(size, "the decompressed file")
    return b"".join(_inflate(data))


def _inflate(data: bytes) -> Iterator[bytes]:
    """Gzip, with any number of members, or the zlib stream of a .dsjc file."""
    stream = None
    try:
        for start in range(0, len(data), _BLOCK):
            block = data[start : start + _BLOCK]
            while block:
                if stream is None or stream.eof:
                    if not block.strip(b"\0"):  # padding after a member
                        break
                    stream = zlib.decompressobj(_EITHER_HEADER)
                yield stream.decompress(block)
                block = stream.unused_data
    except zlib.error as error:
        raise FormatError(f"the compressed file is damaged ({error}). {DAMAGED}") from None
    if stream is None or not stream.eof:
        raise FormatError(f"the compressed file is cut short. {DAMAGED}")
