"""Open a file by what it holds, whatever its name."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pseudomcf.config.text import FALLBACK_ENCODING, UndecodableError, decode
from pseudomcf.ingest.files.formats.dataset_json import read_dataset_json
from pseudomcf.ingest.files.formats.delimited import read_delimited
from pseudomcf.ingest.files.formats.limits import check_bytes
from pseudomcf.ingest.files.formats.parts import parts_of
from pseudomcf.ingest.files.formats.raw import DAMAGED, FormatError, RawTable, Request

if TYPE_CHECKING:
    from pseudomcf.ingest.files.formats.statistical import Package

_COMPRESSED = re.compile(rb"\x1f\x8b|\x78[\x01\x9c\xda]")
_PACKAGES: dict["Package", bytes] = {
    "xport": rb"HEADER RECORD\*{7}LIB",
    "sas7bdat": rb"\x00{12}\xc2\xea\x81\x60",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]",
}
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook. Save it as .xlsx without a password",
    rb"\*\*COMPRESSED\*\*": "a PROC CPORT file. Write it with the XPORT engine, or use the .sas7bdat file",
    rb"RD[AX][23]\n|X\n\x00\x00": "an R data file. Write it as CSV or Parquet",
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf": "an archive. Unpack it; only gzip is read as it is",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
    rb"(?i)\s*<(\?xml|!doctype|html)": "XML or HTML. Save the table as CSV or .xlsx",
}
_FORMATS = "CSV, TSV, xlsx, Parquet, XPT, sas7bdat, Stata, SPSS and Dataset-JSON"
_BINARY_SUFFIXES = {".xpt", ".sas7bdat", ".dta", ".sav", ".zsav", ".xlsx", ".parquet"}


def read_table(path: Path, request: Request) -> RawTable:
    if path.is_dir():
        return _read_folder(path, request)
    data = _content(path)
    if data.startswith(b"PK\x03\x04"):
        from pseudomcf.ingest.files.formats.workbook import read_workbook

        return read_workbook(data, request)
    if request.sheet is not None:
        raise FormatError("`sheet` is set, but this is not an .xlsx workbook. Remove the setting.")
    if data.startswith(b"PAR1") and b"\0" in data[:1000]:
        from pseudomcf.ingest.files.formats.parquet import read_parquet

        return read_parquet({"": data}, request)
    for package, signature in _PACKAGES.items():
        if re.match(signature, data):
            from pseudomcf.ingest.files.formats.statistical import read_statistical

            return read_statistical(data, package, request)
    for signature, what in _NOT_READ.items():
        if re.match(signature, data):
            raise FormatError(f"this is {what}.")
    text, guessed = _text(data, path, request)
    del data
    is_json = re.match(r"\s*(\{|\[\s*[\[{])", text)
    table = read_dataset_json(text, request) if is_json else read_delimited(text, request)
    if guessed:
        table.notes["encoding"] = f"Text that is not UTF-8 was read as {FALLBACK_ENCODING}."
    return table


def _read_folder(folder: Path, request: Request) -> RawTable:
    from pseudomcf.ingest.files.formats.parquet import read_parquet

    if (folder / "_delta_log").exists():
        raise FormatError("this is a Delta table, whose files may hold deleted rows. Export it as Parquet.")
    paths = {path.relative_to(folder).as_posix(): path for path in parts_of(folder)}
    check_bytes(sum(path.stat().st_size for path in paths.values()), "the folder")
    parts = {}
    for name, path in paths.items():
        try:
            parts[name] = _content(path)
        except FormatError as error:
            raise FormatError(str(error).removeprefix(": "), name) from None
    others = [name for name, data in parts.items() if not data.startswith(b"PAR1")]
    if others or not parts:
        cause = f"{others[0]} is not Parquet" if others else "it is empty"
        raise FormatError(f"a folder is read as one Parquet data set, but {cause}. Name a file in `path`.")
    return read_parquet(parts, request)


def _content(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise FormatError(
                f"there is no such file. Paths start from the config's folder: {path.absolute()}"
            )
        check_bytes(path.stat().st_size, "the file")
        data = path.read_bytes()
    except OSError as error:
        raise FormatError(f"the file cannot be read ({error.strerror}).") from None
    if _COMPRESSED.match(data) or (path.suffix.lower() == ".dsjc" and data.startswith(b"x")):
        # A first pass only counts, so that a file past the limit never fills the memory.
        size = 0
        for piece in _inflate(data):
            size += len(piece)
            check_bytes(size, "the decompressed file")
        data = b"".join(_inflate(data))
    if not data or data.isspace():
        raise FormatError(f"the file is empty. {DAMAGED}")
    return data


def _inflate(data: bytes) -> Iterator[bytes]:
    """Gzip, with any number of members, or the zlib stream of a .dsjc file."""
    stream = None
    try:
        for start in range(0, len(data), 2**14):
            block = data[start : start + 2**14]
            while block:
                if stream is None or stream.eof:
                    if not block.strip(b"\0"):
                        break
                    stream = zlib.decompressobj(zlib.MAX_WBITS | 32)
                yield stream.decompress(block)
                block = stream.unused_data
    except zlib.error as error:
        raise FormatError(f"the compressed file is damaged ({error}). {DAMAGED}") from None
    if stream is None or not stream.eof:
        raise FormatError(f"the compressed file is cut short. {DAMAGED}")


def _text(data: bytes, path: Path, request: Request) -> tuple[str, bool]:
    unknown = FormatError(f"the file is damaged, or in none of the formats that are read: {_FORMATS}.")
    try:
        text, guessed = decode(data, request.encoding)
    except UndecodableError as error:
        if path.suffix.lower() in _BINARY_SUFFIXES or b"\0\0\0" in data[:1000]:
            raise unknown from None
        place, cause = str(error).split(": ", 1)
        mend = "Set `encoding` (such as cp1251, gbk or shift_jis), or save the file as UTF-8."
        raise FormatError(f"{cause}. {mend}", place) from None
    if re.match(r"[^\r\n]*[\x00-\x08]", text):
        raise unknown
    return text, guessed
