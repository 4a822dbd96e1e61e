"""What a workbook shows but its cells do not hold. Subject 1 starts on 1 January 2015."""

import datetime
import io
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from support.ingest import SUBJECTS

JULY = datetime.datetime(2015, 7, 24)


def saved(rows, *merges, formats=(), **settings):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    for cell, form in dict(formats).items():
        book.active[cell].number_format = form
    for name, value in settings.items():
        setattr(book, name, value)
    book.save(file)
    return file.getvalue()


def test_merged_identifiers_filters_and_times(folder):
    rows = [["Listing"], ["id", "t", "serious", "term"], [1, 5, "Y", "a"], [None, 6, None, "b"]]
    rows += [[None, None, None, "c"], [2, 7, "N", "d"]]
    events = saved(rows, "A1:D1", "A3:A5", "C3:C5", "B4:B5")
    assert folder.days(events, source={"where": {"serious": "Y"}}) == [5, 6, 6]


def test_merges_that_only_make_room_add_no_row_or_column(folder):
    rows = [["id", "t", None, "note"], [None, None, None, "(text)"], [1, 5], [], [1, 6]]
    assert folder.days(saved(rows, "A1:A2", "B1:C2", "A3:A4", "B3:C4")) == [5, 6]


def test_a_header_of_two_rows_and_a_score_merged_across(folder):
    rows = [["id", "t", "Walk"], [None, None, "a", "b"], [1, 0, 5, 6], [1, 9, 7]]
    visits = saved(rows, "A1:A2", "B1:B2", "C1:D1", "C4:D4")
    table = folder.endpoint(visits, source={"value": ["a", "b"], "progression": "timed"}).assessments
    assert table.value.tolist() == [5, 6, 7, 7]


@pytest.mark.parametrize("error", ["#N/A", "#DIV/0!", "#NAME?", "#WERT!"])
@pytest.mark.parametrize("as_text", [False, True])
def test_error_cells_are_missing(folder, error, as_text):
    rows = [[*line.split(","), x] for line, x in zip(SUBJECTS.splitlines(), ["x", "#1", error], strict=True)]
    subjects = "\n".join(map(",".join, rows)) if as_text else saved(rows)
    given = {"subjects": subjects, "analysis": {"covariates": "x", "missing": "impute", "categorical": "x"}}
    assert folder.read(**given).covariates.table.x.isna().tolist() == [False, True]
    assert folder.warnings(**given) == ["error_cells", "imputed_covariate"]
    assert folder.warnings(**given, layout={"missing_values": error}) == ["imputed_covariate"]


def test_a_number_that_is_no_date_does_not_pass_for_an_error_cell(folder):
    events = saved([["id", "t"], [1, 20150724]], formats={"B2": "yyyy-mm-dd"})
    assert "row 2, column t: found '20150724'" in folder.refusal(events)


def test_the_1904_date_system(folder):
    serial = (JULY - datetime.datetime(1904, 1, 1)).days
    events = saved([["id", "t"], [1, JULY], [1, serial]], epoch=CALENDAR_MAC_1904)
    assert folder.days(events, source={"serial_dates": "excel"}) == [204, 204]


def test_strict_workbooks(folder):
    usual, strict = zipfile.ZipFile(io.BytesIO(saved([["id", "t"], [1, JULY]], iso_dates=True))), io.BytesIO()
    with zipfile.ZipFile(strict, "w") as archive:
        for name in usual.namelist():
            xml = usual.read(name).decode().replace("<workbook ", '<workbook conformance="strict" ')
            for part in ("spreadsheetml", "officeDocument"):
                xml = xml.replace(f"schemas.openxmlformats.org/{part}/2006", f"purl.oclc.org/ooxml/{part}")
            archive.writestr(name, xml)
    assert folder.days(strict.getvalue()) == [204]


def test_a_placeholder_date(folder):
    events = saved([["id", "t"], [1, JULY], [1, datetime.datetime(9999, 9, 9)]])
    assert "found '9999-09-09' " in folder.refusal(events)
    assert folder.days(events, source={"missing_values": "9999-09-09"}) == [204]
