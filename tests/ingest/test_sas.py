import struct

import pandas as pd
import pytest
from support.ingest import written

from pseudomcf.ingest.files.formats.short_numbers import restore_short

TIMED = {"value": "v", "progression": "timed"}


def cut(number, width):
    return struct.unpack(">d", struct.pack(">d", number)[:width].ljust(8, b"\0"))[0]


@pytest.mark.parametrize("kind", ["xport", "sas7bdat"])
@pytest.mark.parametrize(
    ("form", "stored", "day"),
    [("DTHF.", 5, 5), ("NLDATEF.", 5, 5), ("DTDATE9.", 20293 * 86400, 204), ("NLDATEW.", 20293, 204)],
)
def test_only_formats_of_sas_itself_make_dates(folder, kind, form, stored, day):
    frame = pd.DataFrame({"id": "1", "t": [float(stored)]})
    assert folder.days(written(folder, kind, frame, variable_format={"t": form})) == [day]


def test_a_transport_file_with_a_number_of_four_bytes(folder):
    content = written(folder, "xport", pd.DataFrame({"id": "1", "t": [5.0], "v": 6.6}), file_format_version=5)
    # The third 140-byte descriptor follows the NAMESTR header, and gives the length in its bytes 4 and 5.
    short, length = bytearray(content), content.index(b"NAMESTR") - 20 + 80 + 2 * 140 + 5
    assert short[length] == 8
    short[length] = 4
    end = len(content) - 80 + 1 + 8 + 8
    short[end - 4 : end] = b"    "
    assert folder.endpoint(bytes(short), source=TIMED).assessments.value.tolist() == [6.6]


def test_short_numbers_that_were_copied_to_long_variables(folder):
    frame = pd.DataFrame({"id": "1", "t": [0.0, 1234.5625], "v": [5.5, cut(6.6, 4)]})
    table = folder.endpoint(written(folder, "sas7bdat", frame), source=TIMED).assessments
    assert table[["day", "value"]].to_numpy().tolist() == [[0, 5.5], [1234.5625, 6.6]]


@pytest.mark.parametrize("width", [4, 5, 6, 7])
def test_every_number_of_two_decimals_comes_back(width):
    numbers = [hundredths / 100 for hundredths in range(-500, 30_000, 7)]
    restored = restore_short([repr(cut(number, width)) for number in numbers], width)
    assert list(map(float, restored)) == numbers


@pytest.mark.parametrize(("number", "encoding", "word"), [(68, "cp1258", "Đi"), (65, "cp1255", "שלום")])
def test_code_pages_with_combining_accents(folder, number, encoding, word):
    stand_in = "#" * len(word)
    frame = pd.DataFrame({"id": "1", "t": [1.0, 2, 3], "term": [stand_in, "No", stand_in]})
    content = bytearray(written(folder, "sas7bdat", frame).replace(stand_in.encode(), word.encode(encoding)))
    content[70] = number  # the header's code for the encoding
    assert folder.days(bytes(content), source={"where": {"term": word}}) == [1, 3]
