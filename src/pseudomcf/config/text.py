"""How bytes become text, and when two spellings are the same. The config and the data share these rules."""

import codecs
import difflib
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

FALLBACK_ENCODING = "Windows-1252"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = dict.fromkeys([0, 0x1A, 0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF])
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_WHOLE = re.compile(r"-?(0|[1-9][0-9]*)(\.0+|,00?)|-?[1-9](\.[0-9]+)?e\+[0-9]{2}")


class UndecodableError(ValueError):
    def __init__(self, line: int, encoding: str) -> None:
        self.place = f"line {line}"
        self.cause = f"the text is not in the encoding {encoding}"
        super().__init__(f"{self.place}: {self.cause}")


def _western_byte(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    # Western text has accents one or two at a time; other scripts come in runs of high bytes.
    around = error.object[max(error.start - 3, 0) : error.start + 4]
    if re.search(rb"[\x80-\xff]{4}", around):
        raise error
    try:
        return error.object[error.start : error.end].decode("cp1252"), error.end
    except UnicodeDecodeError:
        raise error from None


codecs.register_error("pseudomcf.western", _western_byte)


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in ASCII text as a zero in every second byte.
    head = data[:16]
    if len(head) < 16:
        return None
    even_bytes = head[0::2]
    odd_bytes = head[1::2]
    if all(even_bytes) and not any(odd_bytes):
        return "utf-16-le"
    if all(odd_bytes) and not any(even_bytes):
        return "utf-16-be"
    return None


def decode(data: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text, and whether some of it had to be read as Windows-1252. A byte-order mark beats `encoding`."""
    known = _marked_encoding(data) or encoding
    try:
        try:
            return data.decode(known or "utf-8"), False
        except UnicodeDecodeError:
            if known not in (None, "utf-8-sig"):
                raise
            return data.decode("utf-8-sig", "pseudomcf.western"), True
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        expected = known or f"UTF-8 or {FALLBACK_ENCODING}"
        raise UndecodableError(line, expected) from None


def tidy(text: str) -> str:
    """Text without outer spaces and invisible characters, and with accents in one form."""
    if text.isascii() and text.isprintable():
        return text.strip()
    text = _COLOUR_CODE.sub("", text).translate(_INVISIBLE).replace("\xa0", " ")
    return unicodedata.normalize("NFC", text).strip()


def fold(text: str) -> str:
    """What is left of a name when case, character width and spacing are ignored."""
    return " ".join(unicodedata.normalize("NFKC", tidy(text)).casefold().split())


def plain_label(text: str) -> str:
    """Spell 1.0 as 1, and 1e+05 (as R writes it) as 100000. 0012 and 1.10 stay as they are."""
    if _WHOLE.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        if number == number.to_integral_value():
            return str(int(number))
    return text


def nearest(name: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {fold(choice): choice for choice in choices}
    found = difflib.get_close_matches(fold(name), folded, n=1, cutoff=cutoff)
    return folded[found[0]] if found else None
