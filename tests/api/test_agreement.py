"""Every function takes any data frame, and one spelling of each idea."""

import inspect
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support.trials import random_trial

import pseudomcf

RECORDS, SUBJECTS = random_trial()
RECORDS["component"] = np.where(RECORDS["time"] < 1, "early", "late")
SUBJECTS["withdrew"] = SUBJECTS.index % 3 == 0
VALUES = pseudomcf.pseudo_values(RECORDS, 2, method="jackknife")
MODEL = {"reference": "control", "covariates": ["age", "sex"]}
VISITS = pd.DataFrame({"subject": list("AABB"), "day": [0, 84] * 2, "value": [3, 4, 3, 4]})


class Once:
    """The least that a data frame can offer: a stream, which is read once."""

    def __init__(self, frame):
        self.readers = [pa.Table.from_pandas(frame, preserve_index=False).to_reader()]

    def __arrow_c_stream__(self, requested_schema=None):
        return self.readers.pop().__arrow_c_stream__(requested_schema)


def assert_same(found, expected):
    if isinstance(expected, dict):
        for name, table in expected.items():
            assert_same(found[name], table)
    else:
        pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "name",
    [
        *("compare", "pseudo_values", "regress", "influence", "mcf_curve", "arm_estimates"),
        *("component_shares", "censoring_weights", "dropout_sensitivity", "conventional_analyses"),
    ],
)
def test_a_stream_gives_what_pandas_does(name):
    function = getattr(pseudomcf, name)
    frames = {"records": RECORDS, "subjects": SUBJECTS, "pseudo_values": VALUES.reset_index()}
    settings = {"tau": 2, "reference": "control", "within": ["arm"], "deltas": [1], "bootstrap": 100}
    if name == "censoring_weights":
        settings["censoring_covariates"] = ["age"]
    taken = inspect.signature(function).parameters
    frames = {key: frame for key, frame in frames.items() if key in taken}
    settings = {key: value for key, value in settings.items() if key in taken}
    streams = {key: Once(frame) for key, frame in frames.items()}
    assert_same(function(**streams, **settings), function(**frames, **settings))


def test_the_types_of_polars_and_of_databases_are_read_as_what_they_are():
    ages = SUBJECTS["age"].round(1)
    sex = pa.DictionaryArray.from_arrays(
        pa.array(SUBJECTS["sex"] == "F").cast(pa.uint32()), pa.array(["M", "F"], pa.string_view())
    )
    table = pa.table(
        {
            "subject": pa.array(SUBJECTS["subject"].tolist(), pa.string_view()),
            "arm": pa.array(SUBJECTS["arm"].tolist(), pa.string_view()),
            "age": [Decimal(str(age)) for age in ages],
            "sex": sex,
            "born": pa.array(range(len(ages)), pa.int32()).cast(pa.date32()),
        }
    )
    expected = pseudomcf.regress(VALUES, SUBJECTS.assign(age=ages), **MODEL)
    assert_same(pseudomcf.regress(VALUES, table, **MODEL), expected)
    with pytest.raises(pseudomcf.DataError, match="'born': turn dates and durations into numbers"):
        pseudomcf.regress(VALUES, table, reference="control", covariates=["born"])


@pytest.mark.parametrize(("given", "kind"), [({}, "dict"), (pa.chunked_array([[1]]), "pyarrow.ChunkedArray")])
def test_what_is_no_data_frame_is_named(given, kind):
    with pytest.raises(pseudomcf.DataError, match=f"^subjects must be a data frame .* not {kind}"):
        pseudomcf.mcf_curve(RECORDS, given)


def test_regress_takes_scale_for_link():
    model = {**MODEL, "variance": "mean"}
    by_link = pseudomcf.regress(VALUES, SUBJECTS, link="log", **model)
    assert_same(pseudomcf.regress(VALUES, SUBJECTS, scale="ratio", **model), by_link)
    with pytest.raises(pseudomcf.ConfigError, match="contradict each other"):
        pseudomcf.regress(VALUES, SUBJECTS, scale="ratio", link="identity", **model)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pseudo_values_take_within_as_columns():
    groups = (SUBJECTS["arm"] + SUBJECTS["sex"]).set_axis(SUBJECTS["subject"])
    found = pseudomcf.pseudo_values(RECORDS, tau=[2], subjects=SUBJECTS, within=["arm", "sex"])
    assert_same(found, pseudomcf.pseudo_values(RECORDS, 2, within=groups))
    with pytest.raises(pseudomcf.ConfigError, match="subjects is needed too"):
        pseudomcf.pseudo_values(RECORDS, 2, within=["arm"])


def test_progression_takes_subjects_as_the_others_do():
    subjects = pd.DataFrame({"subject": ["B", "A"], "withdrew": [True, False]})
    for given in (subjects.set_index("subject"), Once(subjects)):
        events = pseudomcf.confirmed_progression(Once(VISITS), impute_withdrawn=True, subjects=given)
        assert events[["subject", "day", "imputed"]].to_numpy().tolist() == [["B", 84, True]]


@pytest.mark.parametrize("scale", ["difference", "ratio"])
@pytest.mark.parametrize("se", ["hc0", "hc1", "hc2", "hc3"])
def test_the_parts_of_influence_make_up_the_standard_errors(scale, se):
    model = {**MODEL, "scale": scale, "se": se, "variance": "mean"}
    parts = pseudomcf.influence(VALUES, SUBJECTS, **model)
    fit = pseudomcf.regress(VALUES, SUBJECTS, **model).set_index("term")
    assert np.sqrt((parts**2).sum()).to_dict() == pytest.approx(fit["se"].to_dict())


def test_a_subjects_influence_is_what_leaving_them_out_loses():
    model = {**MODEL, "standardize": False}
    parts = pseudomcf.influence(VALUES[::-1], SUBJECTS, **model)
    whole = pseudomcf.regress(VALUES, SUBJECTS, **model)["estimate"]
    others = SUBJECTS[SUBJECTS["subject"] != "S007"]
    without = pseudomcf.regress(VALUES.drop("S007"), others, **model)["estimate"]
    assert parts.loc["S007"].tolist() == pytest.approx((whole - without).tolist())
