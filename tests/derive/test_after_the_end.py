"""Nothing after the end of follow-up changes what counts before it.

Each synthetic trial is derived with two futures: all that follows a subject's exit is drawn anew.
"""

import numpy as np
import pandas as pd
import pytest
from support.ingest import Folder

from pseudomcf.derive.endpoint import derive_endpoint
from pseudomcf.ingest.all_files import ingest_study

SIZE, DAYS, DELAY, CUTOFF = 300, 200, 5, 150
ROWS = {"path": "e.csv", "time": "t"}
FLARE = ROWS | {"where": {"kind": "flare"}, "weight": "w"}
EDSS = ROWS | {"where": {"kind": "visit"}, "value": "w", "progression": "edss"}
ENDPOINTS = {
    "episodes": {"components": {"flare": FLARE | {"episodes": {"days": 7, "end": "last"}}}},
    "days": {
        "components": {"flare": FLARE, "visit": FLARE | {"where": {"kind": "visit"}}},
        "once_per_day": True,
    },
    # Confirmation by later visits is the one exception, which `after_end` turns off.
    "pira": {
        "components": {"edss": EDSS},
        "confirmation": {
            "days": 20,
            "repeat": True,
            "after_end": False,
            "impute_withdrawn": True,
            "follow_up": "confirmable",
            "relapses": ROWS
            | {"where": {"kind": "flare"}, "days": 3, "keep": "independent"}
            | {"associated_days": 3, "clear_of_onset": [3, 10], "clear_of_confirmation": [3, 10]},
        },
    },
}


def half_days(rng, size, after=0):
    """Halves put events on the day of the exit, but after it."""
    return after + rng.integers(1, 2 * DAYS, size) / 2


def draw_rows(rng):
    kind = np.tile(["flare"] * 12 + ["visit"] * 12 + ["stop"], SIZE)
    rows = pd.DataFrame({"id": np.repeat(range(SIZE), 25), "kind": kind, "t": half_days(rng, len(kind))})
    return rows.assign(w=rng.integers(2, 7, len(kind)), last=rows["t"] + rng.integers(0, 9, len(kind)))


def two_futures(rng, ends_follow_up):
    subjects = pd.DataFrame({"id": range(SIZE), "arm": "A", "start": "2015-01-01"})
    subjects["end"] = half_days(rng, SIZE)
    subjects["death"] = np.where(rng.random(SIZE) < 0.3, half_days(rng, SIZE), np.nan)
    subjects["left"] = rng.integers(2, size=SIZE)
    baseline = pd.DataFrame({"id": range(SIZE), "kind": "visit", "t": 0.0, "w": 2, "last": 0.0})
    rows = pd.concat([baseline, draw_rows(rng)])

    stop = rows[rows["kind"] == "stop"].set_index("id")["t"] + DELAY
    exits = subjects[["end", "death"]].assign(cutoff=CUTOFF, stop=stop if ends_follow_up else np.nan)
    exit = exits.min(axis="columns")
    later = subjects.copy()
    stayed = (subjects["end"] > exit) & (subjects["death"] != exit)
    later.loc[stayed, "end"] = half_days(rng, SIZE, exit)
    later.loc[stayed, "left"] = 1 - subjects["left"]
    survived = subjects["death"] != exit
    later.loc[survived, "death"] = half_days(rng, SIZE, exit).where(rng.random(SIZE) < 0.5)
    past = rows[rows["t"] <= rows["id"].map(exit)]
    past = past.assign(last=past["last"] + 30 * (past["last"] > past["id"].map(exit)))
    future = draw_rows(rng)
    return (rows, subjects), (pd.concat([past, future[future["t"] > future["id"].map(exit)]]), later)


def derive(folder, rows, subjects, strategy):
    study = Folder(folder).study(
        rows.to_csv(index=False),
        subjects.to_csv(index=False),
        layout={"terminal": "death", "withdrew": {"where": {"left": 1}}},
        endpoints=ENDPOINTS,
        intercurrent={"stop": FLARE | {"where": {"kind": "stop"}, "days_after": DELAY}},
        cutoff=str(np.datetime64("2015-01-01") + CUTOFF),
    )
    data = ingest_study(study, folder)
    for name, endpoint in study.endpoints.items():
        found = derive_endpoint(
            name, endpoint, data.endpoints[name], data.subjects.table, 0, {"stop": strategy}
        )
        events = found.events[["subject", "component", "time", "weight", "imputed"]]
        yield found.follow_up[["time", "terminal"]], events.assign(rows=found.events["rows"].str.count(","))


@pytest.mark.parametrize(
    "strategy",
    [["treatment_policy"], ["while_on_treatment"], ["composite", "hypothetical"]],
    ids="+".join,
)
def test_another_future_gives_the_same_past(tmp_path, strategy):
    ends_follow_up = bool({"hypothetical", "while_on_treatment"} & set(strategy))
    futures = two_futures(np.random.default_rng(17), ends_follow_up)
    one, other = (list(derive(tmp_path, *future, strategy)) for future in futures)
    for (follow_up, events), (other_follow_up, other_events) in zip(one, other, strict=True):
        assert len(events) > 30
        pd.testing.assert_frame_equal(follow_up, other_follow_up)
        pd.testing.assert_frame_equal(events, other_events)


def test_an_episode_takes_no_weight_from_after_a_hypothetical_censoring(tmp_path):
    study = Folder(tmp_path).study(
        "id,kind,t,w\n1,flare,100,1\n1,stop,102,1\n1,flare,105,5\n",
        source=FLARE | {"episodes": {"days": 7}},
        intercurrent={"stop": ROWS | {"where": {"kind": "stop"}}},
    )
    data = ingest_study(study, tmp_path)
    given = (study.endpoints["e"], data.endpoints["e"], data.subjects.table, 0)
    found = derive_endpoint("e", *given, {"stop": ["hypothetical"]})
    assert found.events[["time", "weight", "rows"]].to_numpy().tolist() == [[100, 1, "2"]]
    assert found.review[["kind", "row"]].to_numpy().tolist() == [["event_after_intercurrent", 4]]
