"""One small table in every format and dialect gives the same values; damaged files are refused."""

import datetime
import gzip
import io
import json
import zlib

import openpyxl
import pandas as pd
import pytest
from support.ingest import written

from pseudomcf.ingest.files.formats import limits

SOURCE = {"value": "v", "progression": "timed", "where": {"test": "Gehübung’s"}}
CLEAN = "id,test,t,v\n1,Gehübung’s,2015-01-01,5.5\n1,Gehübung’s,2015-07-24,6.6\n2,Gehübung’s,2015-01-13,\n"
FRAME = pd.read_csv(io.StringIO(CLEAN), parse_dates=["t"]).astype({"id": float})
DATED = FRAME.assign(t=FRAME["t"].dt.date)


def assert_read(folder, content, rows, **options):
    table = folder.endpoint(content, source=SOURCE | options).assessments
    # 24 July is 31 + 28 + 31 + 30 + 31 + 30 + 23 days after 1 January.
    assert table[["subject", "day", "value"]].to_numpy().tolist() == [["1", 0, 5.5], ["1", 204, 6.6]]
    assert table["row"].tolist() == rows


def dataset_json(lines):
    types = {"id": "integer", "test": "string", "t": "date", "v": "float"}
    head = {"records": 3, "columns": [{"name": name, "dataType": kind} for name, kind in types.items()]}
    rows = json.loads(FRAME.to_json(orient="values", date_format="iso"))
    return "\n".join(map(json.dumps, [head, *rows] if lines else [head | {"rows": rows}])).encode()


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


DIALECTS = {
    **{name: CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "names": CLEAN.replace("id,test,t,v", " ID ,Test,T ,V"),
    "spaces": CLEAN.replace(",", " , "),
    "closing separators": CLEAN.replace("\n", ",\n") + ",,,,\n",
    "identifiers": CLEAN.replace("\n1,", '\n"1.0",'),
    "gzip": gzip.compress(CLEAN[:20].encode()) + gzip.compress(CLEAN[20:].encode()),
    **{f"missing {code}": CLEAN.replace(",\n", f",{code}\n") for code in (".", "NA", ".A", "._")},
}


@pytest.mark.parametrize("name", DIALECTS)
def test_text_dialects(folder, name):
    assert_read(folder, DIALECTS[name], [2, 3])


def test_rows_are_the_lines_that_an_editor_shows(folder):
    head, *rows = CLEAN.splitlines()
    lines = ["Table 14; visits", "", head, '2,"two\nlines",,', rows[0], "", head, *rows[1:]]
    assert_read(folder, "\n".join(lines), [6, 9])


def test_other_code_pages_need_a_setting(folder):
    content = (CLEAN.replace("Gehübung’s", "Ходьба")).encode("cp1251")
    assert "line 2: the text is not in" in folder.refusal(content, source=SOURCE)
    assert_read(folder, content, [2, 3], encoding="cp1251", where={"test": "Ходьба"})


@pytest.mark.parametrize("kind", ["xport", "sas7bdat", "dta", "sav"])
@pytest.mark.parametrize("frame", [DATED, FRAME.assign(t=FRAME["t"] + pd.Timedelta(hours=23))])
def test_statistical_packages(folder, kind, frame):
    assert_read(folder, written(folder, kind, frame), [1, 2])


def test_transport_with_iso_format_and_windows_text(folder):
    seconds = (FRAME["t"] - pd.Timestamp("1960-01-01")).dt.total_seconds()
    frame = FRAME.assign(t=seconds, test="Geh#bung@s")
    content = written(folder, "xport", frame, variable_format={"t": "E8601DN10."}, file_format_version=5)
    assert_read(folder, content.replace(b"Geh#bung@s", b"Geh\xfcbung\x92s"), [1, 2])


@pytest.mark.parametrize("code", ["7", "Walk"])
def test_labelled_codes_match_by_code_or_label(folder, code):
    content = written(folder, "sav", DATED.assign(test=7), variable_value_labels={"test": {7: "Walk"}})
    assert_read(folder, content, [1, 2], where={"test": code})


def test_parquet_keeps_single_precision_and_local_dates(folder):
    frame = FRAME.astype({"v": "float32", "test": "category"})
    assert_read(folder, frame.assign(t=frame["t"].dt.tz_localize("Asia/Tokyo")).to_parquet(), [1, 2])


@pytest.mark.parametrize("content", [dataset_json(0), dataset_json(1), zlib.compress(dataset_json(1))])
def test_dataset_json(folder, content):
    assert_read(folder, content, [1, 2])


def test_workbook_sheets(folder):
    rows = [["Visits"], [], list(FRAME), [1, "Gehübung’s", datetime.datetime(2015, 1, 1, 9), 5.5]]
    rows += [[], ["1", "Gehübung’s", "24JUL2015", 6.6]]
    assert_read(folder, workbook(Visits=rows), [4, 6])
    both = workbook(Old=rows[:4], New=rows)
    assert "Set `sheet` to one of 'Sheet', 'Old', 'New'" in folder.refusal(both, source=SOURCE)
    assert_read(folder, both, [4, 6], sheet="new")
    assert "row 2, column t: the formula" in folder.refusal(workbook(A=[["id", "t"], [1, "=1+1"]]))


@pytest.mark.parametrize("kind", ["xport", "sas7bdat", "dta", "sav"])
@pytest.mark.parametrize("lost", [801, 800])
def test_truncated_statistical_files(folder, kind, lost):
    content = written(folder, kind, pd.concat([DATED] * 200))
    assert "cut short" in folder.refusal(content[:-lost], source=SOURCE)


DAMAGED = {
    "json": (dataset_json(0)[:-9], "cut short"),
    "ndjson at a line end": (dataset_json(1).rsplit(b"\n", 1)[0], "3 rows and 2 are present"),
    "gzip": (gzip.compress(CLEAN.encode())[:-4], "cut short"),
    "parquet": (FRAME.to_parquet()[:-20], "cut short"),
    "xlsx": (workbook(A=[["id"]])[:-30], "cut short"),
    "deep json": ("[" * 100_000, "nested too deeply"),
    "short row": ("id,t,x\n1,2,3\n1,2", "row 3: the row that begins '1' has 2 fields"),
    "long row": ("id,t,x\n1,2,3\n1,2,5,", "row 3: the row that begins '1' has 4 fields"),
    "open quote": ('id,t\n1,2\n1,"3\n1,4\n', "row 3: a field cannot be read"),
    "empty": ("", "the file is empty"),
    "two columns": ("id,t,t\n1,2,3\n", "columns 2 and 3 are all named t"),
    "no column": ("id,tt\n1,2\n", "there is no column t. Did you mean tt?"),
}


@pytest.mark.parametrize("name", DAMAGED)
def test_damaged_files(folder, name):
    content, message = DAMAGED[name]
    assert message in folder.refusal(content)


def test_limits(folder, monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 5000)
    monkeypatch.setattr(limits, "MOST_ROWS", 50)
    rows = b"id,t\n" + b"1,2\n" * 2000
    assert "the file is over the limit" in folder.refusal(rows)
    assert "the decompressed file is over the limit" in folder.refusal(gzip.compress(rows))
    assert "over the limit of 50 rows" in folder.refusal(rows[:405])


def test_a_number_cell_is_never_read_as_thousands(folder):
    content = workbook(A=[["id", "t"], [1, "2,5"], [1, 1.234]])
    assert "row 3, column t: found '1.234'" in folder.refusal(content, source={"decimal": "comma"})


def test_special_missing_values_of_sas(folder):
    content, plain = written(folder, "xport", DATED), b"." + bytes(7)
    assert content.count(plain) >= 1
    assert_read(folder, (b"A" + bytes(7)).join(content.rsplit(plain, 1)), [1, 2])


@pytest.mark.parametrize("kind", ["csv", "parquet", "xport"])
def test_duplicates_are_judged_on_all_columns_but_row_numbers(folder, kind):
    frame = pd.DataFrame({"id": "1", "t": 5.0, "term": ["a", "b", "a"]}, index=[3, 1, 7])
    content = written(folder, kind, frame) if kind == "xport" else getattr(frame, f"to_{kind}")()
    assert folder.warnings(content) == ["duplicate_row"]


@pytest.mark.parametrize(
    ("texts", "days"), [(["1,000", "2,000.5"], [1000, 2000.5]), (["1,234"], [1234]), (["1,5"], [1.5])]
)
def test_dataset_json_keeps_the_comma_for_thousands(folder, texts, days):
    columns = [{"name": "id", "dataType": "string"}, {"name": "t", "dataType": "decimal"}]
    content = {"records": len(texts), "columns": columns, "rows": [["1", text] for text in texts]}
    assert folder.days(json.dumps(content)) == days


@pytest.mark.parametrize(
    "content",
    [
        '"id" "term" "t"\n1 "a, b" 5\n1 NA 6.5\n',
        '"id" "term" "t"\n"7" 1 "a b" 5\n"9" 1 NA 6.5\n',
        '"id"\t"term"\t"t"\n"7"\t1\t"a b"\t5\n"9"\t1\tNA\t6.5\n',
        "Events\n id  term    t\n  1  a       5  \r\n  1  b     6.5\n\n",
    ],
)
def test_tables_of_r_with_spaces_or_row_names(folder, content):
    assert folder.days(content) == [5, 6.5]


@pytest.mark.parametrize("content", ["id t\n1 1 5\n2 1 6\n", '"id" "t"\n"1" 2015-01-05 10:00:00\n'])
def test_an_extra_field_is_not_guessed_to_be_a_row_name(folder, content):
    assert "3 fields where 2 are expected" in folder.refusal(content)
