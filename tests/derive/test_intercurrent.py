"""Each strategy at its boundaries. Tests give days since 1 January 2020, and the files hold dates."""

import numpy as np
import pandas as pd
import pytest
import yaml

from pseudomcf.config.loader import load_config
from pseudomcf.config.study import Study
from pseudomcf.derive.scope import derive_scope
from pseudomcf.errors import ConfigError, DataError
from pseudomcf.ingest.all_files import ingest_study
from pseudomcf.report.trial.results import Results

FLARES = {"components": {"flare": {"path": "rows.csv", "time": "date", "where": {"value": 1}}}}
RECORDS = {"records": {"path": "rows.csv", "time": "date", "status": "value"}}
EDSS = {"edss": {"path": "rows.csv", "time": "date", "value": "value", "progression": "edss"}}
VISITS = [(0, 3), (90, 4), (180, 4), (270, 4)]
BOTH = ["composite", "while_on_treatment"]
either_kind = pytest.mark.parametrize("endpoint", [FLARES, RECORDS], ids=["components", "records"])


def date(day):
    return day if day is None or isinstance(day, str) else str(np.datetime64("2020-01-01") + day)


def config(endpoint=FLARES, source=None, subjects=None, **top):
    columns = {"id": "id", "start": "start", "end": "end", "terminal": "death"}
    return {
        "time_unit": "days",
        "subjects": {"path": "s.csv", "withdrew": {"where": {"left": "y"}}} | columns | (subjects or {}),
        "endpoints": {"e": endpoint},
        "intercurrent": {
            name: {"path": "ice.csv", "time": "date", "where": {"kind": name}} | own
            for name, own in {"stop": source or {}, "rescue": {}}.items()
        },
        "analysis": {"tau": 1},
    } | top


@pytest.fixture
def load(tmp_path):
    def load(settings):
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(settings, sort_keys=False))
        return load_config(tmp_path / "config.yaml", Study)

    return load


class Subject:
    def __init__(self, tables, review):
        self.exit = tuple(tables["follow_up"].loc[0, ["time", "terminal", "reason"]])
        self.events = tables["events"]
        self.times = self.events["time"].tolist()
        self.intercurrent, self.review = tables["intercurrent_events"], review

    def reviewed(self, kind):
        return self.review.loc[self.review["kind"] == kind, "severity"].tolist()


@pytest.fixture
def one(tmp_path, load):
    """One subject, with flares on days 49, 50 and 51 unless `rows` gives others."""

    def one(strategies, stop, rescue=(), endpoint=FLARES, end=100, death=None, rows=None, **settings):
        rows = rows or [(49, 1), (50, 1), (51, 1), (death, 2) if death else (end, 0)]
        happened = [("stop", day) for day in stop] + [("rescue", day) for day in rescue]
        files = {
            "s": [{"start": date(0), "end": date(end), "death": date(death), "left": "y"}],
            "rows": [{"date": date(day), "value": value} for day, value in rows],
            "ice": [{"kind": kind, "date": date(day), "n": n} for n, (kind, day) in enumerate(happened, 1)],
        }
        for name, table in files.items():
            pd.DataFrame(table).assign(id="A").to_csv(tmp_path / f"{name}.csv", index=False)
        strategies = strategies if isinstance(strategies, dict) else {"stop": strategies}
        study = load(config(endpoint, analysis={"tau": 1, "strategies": strategies}, **settings))
        return Subject(*derive_scope(study.scopes()["e"], ingest_study(study, tmp_path)))

    return one


@either_kind
@pytest.mark.parametrize(
    ("strategy", "exit", "times"),
    [
        ("treatment_policy", (100, False, "withdrew"), [49, 50, 51]),
        ("hypothetical", (50, False, "stop"), [49, 50]),
        ("while_on_treatment", (50, True, "stop"), [49, 50]),
        ("composite", (100, False, "withdrew"), [49, 50, 50, 51]),
        (BOTH, (50, True, "stop"), [49, 50, 50]),
    ],
)
def test_each_strategy_acts_at_the_earliest_row_plus_its_days(one, endpoint, strategy, exit, times):
    found = one(strategy, [70, 20], endpoint=endpoint, source={"days_after": 30})
    assert (found.exit, found.times) == (exit, times)
    assert found.reviewed("event_after_intercurrent") == ["note"] * (51 not in times)
    assert found.reviewed("further_intercurrent") == ["note"]
    assert not found.reviewed("event_after_follow_up")
    expected = ["stop", 50, exit[2] == "stop", times.count(50) == 2, "ice.csv", 3]
    assert found.intercurrent.iloc[:, 2:].to_numpy().tolist() == [expected]


@either_kind
@pytest.mark.parametrize(
    ("strategy", "day", "death", "exit"),
    [
        ("hypothetical", 0, None, (0, False, "stop")),
        ("hypothetical", 100, None, (100, False, "stop")),
        ("hypothetical", 101, None, (100, False, "withdrew")),
        ("hypothetical", 79, 80, (79, False, "stop")),
        ("hypothetical", 80, 80, (80, True, "terminal")),
        ("while_on_treatment", 100, None, (100, True, "stop")),
        ("while_on_treatment", 101, None, (100, False, "withdrew")),
        ("while_on_treatment", 79, 80, (79, True, "stop")),
        ("while_on_treatment", 80, 80, (80, True, "terminal")),
    ],
)
def test_against_the_end_and_a_death(one, endpoint, strategy, day, death, exit):
    found = one(strategy, [day], endpoint=endpoint, death=death)
    assert found.exit == exit
    assert found.reviewed("terminal_after_intercurrent") == ["note"] * (day == 79)
    assert found.reviewed("intercurrent_after_end") == ["note"] * (exit[2] != "stop")
    assert not found.reviewed("terminal_after_end") + found.reviewed("uncoded_terminal")


@pytest.mark.parametrize(
    ("stop", "exit"), [(49, (49, True, "stop")), (50, (50, True, "stop")), (51, (50, False, "rescue"))]
)
def test_the_first_of_two_events_ends_follow_up(one, stop, exit):
    found = one({"stop": BOTH, "rescue": "hypothetical"}, [stop], [50])
    assert found.exit == exit
    assert (found.events["component"] == "stop").sum() == exit[1]
    assert not found.reviewed("composite_after_follow_up")


@either_kind
@pytest.mark.parametrize(("day", "acts", "known"), [(50, True, 1), (51, False, 1), (61, False, 0)])
def test_the_cutoff(one, endpoint, day, acts, known):
    found = one(BOTH, [day], endpoint=endpoint, source={"days_after": 10}, cutoff=date(60))
    assert found.exit == ((60, True, "stop") if acts else (60, False, "other"))
    assert found.times == [49, 50, 51, *[60] * acts]
    assert len(found.intercurrent) == known


@either_kind
@pytest.mark.parametrize(
    ("day", "settings", "exit"),
    [
        (60, {}, (90, True, "stop")),
        (71, {}, (100, True, "stop")),
        (100, {}, (100, True, "stop")),
        (101, {}, (100, False, "withdrew")),
        (80, {"cutoff": date(101)}, (100, True, "stop")),
        (80, {"cutoff": date(100)}, (100, False, "withdrew")),
        (80, {"cutoff": date(90)}, (90, False, "other")),
        (80, {"death": 100}, (100, True, "terminal")),
    ],
)
def test_at_end_is_the_earlier_of_its_days_and_the_end(one, endpoint, day, settings, exit):
    source = {"days_after": 30, "past_end": "at_end"}
    found = one("while_on_treatment", [day], endpoint=endpoint, source=source, **settings)
    assert found.exit == exit
    assert not found.reviewed("past_end_unset")


def test_the_end_of_records_is_the_last_of_them(one):
    source = {"days_after": 30, "past_end": "at_end"}
    found = one(BOTH, [50], endpoint=RECORDS, rows=[(49, 1), (60, 0)], source=source)
    assert (found.exit, found.times) == ((60, True, "stop"), [49, 60])
    assert found.intercurrent["time"].tolist() == [60]
    assert found.reviewed("intercurrent_at_end") == ["note"]


def test_rows_before_the_start(one):
    found = one("hypothetical", [-6, -5], source={"days_after": 5})
    assert found.exit == (0, False, "stop")
    assert found.reviewed("intercurrent_before_start") == ["warning"] * 2
    assert one("hypothetical", [-1, 50]).exit == (50, False, "stop")


def test_an_event_on_the_day_ties_exactly_in_any_unit(one):
    found = one("while_on_treatment", [43], source={"days_after": 7}, time_unit="years", first_day=1)
    assert found.exit[0] == found.times[-1] == 51 / 365.25


def test_a_composite_event_has_its_weight_and_row_and_ranks_last_on_its_day(one):
    events = one("composite", [20, 20, 30], source={"weight": "n"}).events
    assert events.loc[0, ["component", "weight", "file", "rows"]].tolist() == ["stop", 2, "ice.csv", "3"]
    merged = one("composite", [50], endpoint=FLARES | {"once_per_day": True})
    assert merged.events["component"].tolist() == ["flare"] * 3
    assert not merged.intercurrent["counted_as_event"].any()


def test_it_moves_with_a_partial_end_date(one):
    at_the_end = {"path": None, "time": "end", "where": {}}
    found = one(BOTH, [1], end="2020-02", rows=[(50, 1)], source=at_the_end, partial_dates="first")
    assert (found.exit, found.times) == ((50, True, "stop"), [50, 50])


def progression(**confirmation):
    endpoint = {"components": EDSS, "confirmation": {"follow_up": "last_assessment"} | confirmation}
    return {"endpoint": endpoint, "rows": VISITS, "end": 300}


@pytest.mark.parametrize(
    ("strategy", "confirmation", "exit", "times"),
    [
        ("hypothetical", {}, (90, False, "stop"), [90]),
        ("hypothetical", {"after_end": False}, (90, False, "stop"), []),
        ("hypothetical", {"follow_up": "confirmable"}, (120, False, "stop"), [90]),
        ("hypothetical", {"follow_up": "confirmable", "after_end": False}, (6, False, "stop"), []),
        ("while_on_treatment", {"terminal_within": 0}, (120, True, "stop"), [90]),
        ("while_on_treatment", {"after_end": False}, (120, True, "stop"), []),
    ],
)
def test_progression(one, strategy, confirmation, exit, times):
    found = one(strategy, [120], **progression(**confirmation))
    assert (found.exit, found.times) == (exit, times)
    assert len(found.reviewed("assessment_after_intercurrent")) == 2 * ("after_end" in confirmation)
    assert not found.reviewed("assessment_after_terminal")


def test_terminal_within_applies_after_the_last_visit(one):
    assert one("while_on_treatment", [290], **progression(terminal_within=20)).exit == (290, True, "stop")
    assert one("while_on_treatment", [291], **progression(terminal_within=20)).exit == (270, False, "stop")


def test_censoring_at_the_horizon_is_not_put_down_to_a_later_event(one):
    settings = progression(follow_up="confirmable") | {"cutoff": date(270)}
    assert one("hypothetical", [185], **settings).exit == (185, False, "stop")
    assert one("hypothetical", [187], **settings).exit == (186, False, "other")


def test_composite_events_after_the_last_visit_warn(one):
    assert one("composite", [271], **progression()).reviewed("composite_after_follow_up") == ["warning"]
    assert one("composite", [270], **progression()).times == [90, 270]
    assert one(BOTH, [271], **progression()).times == [90, 271]
    at_a_cut = progression(follow_up="confirmable") | {"cutoff": date(270)}
    assert one(BOTH, [200], **at_a_cut).reviewed("composite_after_follow_up") == ["note"]


def test_a_missing_column_is_refused(one):
    with pytest.raises(DataError, match=r"ice\.csv.*lastdose"):
        one("hypothetical", [1], source={"time": "lastdose"})


@pytest.mark.parametrize(
    ("strategies", "message"),
    [
        ({"stop": "hypothetic"}, r"line \d+, analyses.x.strategies.stop: .*Did you mean `hypothetical`"),
        ({"stpo": "composite"}, r"line \d+, analyses: `strategies` of x has stpo.*did you mean `stop`"),
        ({"stop": ["hypothetical", "while_on_treatment"]}, "keep one"),
        ({"stop": ["treatment_policy", "composite"]}, "goes with no other"),
        ({"stop": []}, "cannot be empty"),
    ],
)
def test_bad_strategies_are_refused(load, strategies, message):
    with pytest.raises(ConfigError, match=message):
        load(config(analyses={"x": {"strategies": strategies}}))


def test_bad_events_are_refused(load):
    with pytest.raises(ConfigError, match=r"intercurrent\.stop\.days_after"):
        load(config(source={"days_after": -1}))
    with pytest.raises(ConfigError, match="'other' is already a `reason`"):
        load(config(intercurrent={"other": {"time": "t"}}))
    composite = {"tau": 1, "strategies": {"flare": "composite"}}
    with pytest.raises(ConfigError, match="analysis: `strategies` adds flare"):
        load(config(intercurrent={"flare": {"time": "t"}}, analysis=composite))


def test_entries_inherit_or_replace_the_strategies_and_cuts_replace_the_file(load):
    entries = {"same": {}, "own": {"strategies": {"rescue": "composite"}}, "none": {"strategies": {}}}
    analysis = {"tau": 1, "strategies": {"stop": "hypothetical"}}
    cuts = {"late": {"files": {"ice.csv": "new.csv"}}}
    study = load(config(analysis=analysis, analyses=entries, cuts=cuts)).by_cut()["late"]
    found = [study.scopes()[name].analysis.strategies for name in entries]
    assert found == [{"stop": ["hypothetical"]}, {"rescue": ["composite"]}, {}]
    assert study.paths() == ["s.csv", "rows.csv", "new.csv"]


@pytest.mark.parametrize(
    ("terminal", "strategy", "name"),
    [
        ("DTHDT", "hypothetical", "survival"),
        ("DTHDT", "while_on_treatment", "freedom from death or discontinuation"),
        (None, "while_on_treatment", "freedom from discontinuation"),
        (["DTHDT", "TRTEDT"], "composite", "freedom from terminal event"),
        ({"where": {"DCDECOD": "DEATH"}}, "composite", "survival"),
        ({"where": {"DCDECOD": ["DEATH", "ADVERSE EVENT"]}}, "composite", "freedom from terminal event"),
        ({"where": {"DCDECOD": {"not": "DEATH"}}}, "composite", "freedom from terminal event"),
        ({"time": "TXDT", "label": "transplant"}, "composite", "freedom from transplant"),
    ],
)
def test_only_death_is_called_survival(load, terminal, strategy, name):
    analysis = {"tau": 1, "strategies": {"stop": strategy}}
    study = load(config(FLARES, {"label": "discontinuation"}, {"terminal": terminal}, analysis=analysis))
    assert Results(study.scopes()["e"], {}).survival_name == name


@pytest.mark.parametrize(
    ("ends", "strategy", "warned"),
    [
        ([50, 50, 50, 90], "treatment_policy", 3),
        ([50, 50, 50, 51, 51, 51], "treatment_policy", 0),
        ([50, 50], "treatment_policy", 0),
        ([50, 50, 50, 90], "hypothetical", 0),
    ],
)
def test_treatment_policy_warns_if_most_are_not_followed_past_the_event(
    tmp_path, load, ends, strategy, warned
):
    files = {
        "s": {"start": date(0), "end": list(map(date, ends)), "death": None, "left": "y"},
        "rows": {"date": date(10), "value": 1},
        "ice": {"kind": "stop", "date": date(50)},
    }
    for name, columns in files.items():
        pd.DataFrame({"id": range(len(ends))} | columns).to_csv(tmp_path / f"{name}.csv", index=False)
    study = load(config(analysis={"tau": 1, "strategies": {"stop": strategy}}))
    _, review = derive_scope(study.scopes()["e"], ingest_study(study, tmp_path))
    assert (review["kind"] == "treatment_policy_unfollowed").sum() == warned
