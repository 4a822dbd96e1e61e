import decimal
import io
import uuid

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from pseudomcf.store.files import file_sha256

EVENTS = pa.table({"id": ["1", "2", "1"], "t": [5, 6, 7], "kind": ["a b/c", None, "007"]})
DATES = {"start": ["2015-01-01"] * 2, "end": ["2016-01-01"] * 2}
FOLDER = {"path": "events"}


def saved(table, **options):
    pq.write_table(table, file := io.BytesIO(), **options)
    return file.getvalue()


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_delta_encoded_text(folder, encoding):
    assert folder.days(saved(EVENTS, use_dictionary=False, column_encoding={"id": encoding})) == [5, 6, 7]


@pytest.mark.parametrize("kind", [pa.uuid(), pa.binary(16)])
def test_uuids_are_spelt_as_in_text_files(folder, kind):
    ids = [uuid.UUID(int=2**127 + i) for i in range(2)]
    subjects = pa.table({"id": pa.array([one.bytes for one in ids], kind), "arm": ["A", "B"], **DATES})
    assert folder.days(f"id,t\n{ids[1]},5\n", saved(subjects)) == [5]


def test_decimals_have_their_shortest_form(folder):
    doses = pa.array([decimal.Decimal(0), decimal.Decimal("2.5")], pa.decimal128(38, 10))
    subjects = saved(pa.table({"id": [1, 2], "arm": doses, **DATES}))
    assert folder.read(subjects=subjects, layout={"reference": 0}).subjects.table.arm.tolist() == ["0", "2.5"]


def test_a_partitioned_folder(folder):
    events = folder.path / "events"
    pq.write_to_dataset(EVENTS, events, partition_cols=["kind", "id"])
    checksum = file_sha256(events)
    for mark in ("_SUCCESS", ".part-0.crc"):
        (events / mark).write_text("")
    assert sorted(folder.days(source=FOLDER)) == [5, 6, 7]
    for kind, day in {"a b/c": 5, "": 6, "007": 7}.items():
        assert folder.days(source=FOLDER | {"where": {"kind": kind}}) == [day]
    assert file_sha256(events) == checksum
    (events / "kind=007").rename(events / "kind=008")
    assert file_sha256(events) != checksum


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("b.csv", b"id,t\n1,5\n", "b.csv is not Parquet"),
        ("b.parquet", b"", "events, b.parquet: the file is empty"),
        ("b.parquet", saved(EVENTS)[:-9], "cut short"),
        ("b.parquet", saved(EVENTS.select(["id"])), "b.parquet: its columns are not those of a.parquet"),
        ("b.parquet", saved(EVENTS.set_column(1, "t", [["x"] * 3])), "different types"),
        ("_delta_log", b"", "Delta table"),
    ],
    ids=range(6),
)
def test_folders_that_are_not_one_data_set(folder, name, content, message):
    (folder.path / "events").mkdir()
    (folder.path / "events/a.parquet").write_bytes(saved(EVENTS))
    (folder.path / "events" / name).write_bytes(content)
    assert message in folder.refusal(source=FOLDER)
