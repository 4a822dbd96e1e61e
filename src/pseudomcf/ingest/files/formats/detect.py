"""Open a file by what it holds, whatever its name.

A reader that needs a large library is imported only for a file of its format.
"""

import re
from pathlib import Path

from pseudomcf.config.text import UndecodableError, decode
from pseudomcf.ingest.files.formats.calendars import Package
from pseudomcf.ingest.files.formats.content import content
from pseudomcf.ingest.files.formats.dataset_json import read_dataset_json
from pseudomcf.ingest.files.formats.delimited import read_delimited
from pseudomcf.ingest.files.formats.limits import check_bytes
from pseudomcf.ingest.files.formats.parts import parts_of
from pseudomcf.ingest.files.formats.raw import GUESSED_ENCODING, FormatError, RawTable, Request

_ZIP = b"PK\x03\x04"
_PARQUET = b"PAR1"
_JSON = re.compile(r"\s*(\{|\[\s*[\[{])")
_BINARY_FIRST_LINE = re.compile(r"[^\r\n]*[\x00-\x08]")
_PACKAGES: dict[Package, bytes] = {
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
    data = content(path)
    if data.startswith(_ZIP):
        from pseudomcf.ingest.files.formats.workbook import read_workbook

        return read_workbook(data, request)
    if request.sheet is not None:
        raise FormatError("`sheet` is set, but this is not an .xlsx workbook. Remove the setting.")
    if data.startswith(_PARQUET) and b"\0" in data[:1000]:  # a text file's first column may be PAR1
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
    del data  # frees its memory for the table
    read = read_dataset_json if _JSON.match(text) else read_delimited
    table = read(text, request)
    if guessed:
        table.notes["encoding"] = GUESSED_ENCODING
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
            parts[name] = content(path)
        except FormatError as error:
            raise FormatError(error.cause, name) from None
    others = [name for name, data in parts.items() if not data.startswith(_PARQUET)]
    if others or not parts:
        cause = f"{others[0]} is not Parquet" if others else "it is empty"
        raise FormatError(f"a folder is read as one Parquet data set, but {cause}. Name a file in `path`.")
    return read_parquet(parts, request)


def _text(data: bytes, path: Path, request: Request) -> tuple[str, bool]:
    unknown = FormatError(f"the file is damaged, or in none of the formats that are read: {_FORMATS}.")
    try:
        text, guessed = decode(data, request.encoding)
    except UndecodableError as error:
        if path.suffix.lower() in _BINARY_SUFFIXES or b"\0\0\0" in data[:1000]:
            raise unknown from None
        mend = "Set `encoding` (such as cp1251, gbk or shift_jis), or save the file as UTF-8."
        raise FormatError(f"{error.cause}. {mend}", error.place) from None
    if _BINARY_FIRST_LINE.match(text):
        raise unknown
    return text, guessed
