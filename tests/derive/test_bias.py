"""The warnings that an estimate is not what its label says. Each estimate is a plain count."""

import numpy as np
import pandas as pd
import pytest
import yaml

from pseudomcf import load_trial
from pseudomcf.derive.bias.meaning import rates_differ
from pseudomcf.errors import ConfigError

PEOPLE = pd.DataFrame({"id": range(40), "arm": ["Placebo"] * 20 + ["Drug"] * 20, "number": [*range(20)] * 2})
ON_TREATMENT = {"strategies": {"stop": "while_on_treatment"}}
EDSS = {"edss": {"path": "rows.csv", "time": "day", "value": "value", "progression": "edss"}}
SAFE = {"follow_up": "confirmable", "terminal_within": 100}


def write(folder, people, rows, endpoint, analysis, **top):
    people.to_csv(folder / "s.csv", index=False)
    rows.to_csv(folder / "rows.csv", index=False)
    config = {
        "time_unit": "days",
        "subjects": {"path": "s.csv", "id": "id", "arm": "arm", "reference": "Placebo", "end": "end"},
        "endpoints": {"e": endpoint},
        "analysis": {"tau": 250, "estimand": "mcf"} | analysis,
    }
    (folder / "config.yaml").write_text(yaml.safe_dump(config | top))
    return folder / "config.yaml"


def stopping(placebo, drug, day):
    """The first so many of each arm stop on this day."""
    stops = PEOPLE["number"] < PEOPLE["arm"].map({"Placebo": placebo, "Drug": drug})
    return PEOPLE.assign(last=np.where(stops, day, np.nan))


def visits(people, worse_from):
    rows = people.merge(pd.Series(range(0, 500, 100), name="day"), "cross").query("day <= end")
    return rows.assign(value=3 + (rows["day"] >= worse_from(rows)))[["id", "day", "value"]]


def test_leaving_within_the_days_warns_with_both_estimates(tmp_path, recwarn):
    people = stopping(4, 10, 50).assign(end=lambda own: (own["last"] + 10).fillna(400))
    flares = people.query("end == 400")[["id"]].assign(day=200)
    endpoint = {"components": {"flare": {"path": "rows.csv", "time": "day"}}}
    given = (tmp_path, people, flares, endpoint, ON_TREATMENT)
    stop = {"stop": {"time": "last", "days_after": 30}}
    config = write(*given, intercurrent=stop)
    both = r"The MCF at 250 days is 1 \(Placebo\) and 1 \(Drug\), against 0.8 \(Placebo\) and 0.5 \(Drug\) if"
    with pytest.warns(UserWarning, match=both + r".*`past_end: at_end` under `intercurrent.stop`"):
        load_trial(config)

    def terminal_times(**arguments):
        return load_trial(config, **arguments)[0].query("status == 2")["time"].tolist()

    assert terminal_times(past_end="ignored") == []
    assert terminal_times(past_end="at_end") == [60] * 14
    with pytest.raises(ConfigError, match="past_end"):
        terminal_times(past_end="at end")
    write(*given, intercurrent=stop, edition=2)
    assert terminal_times() == [60] * 14
    assert not recwarn


def test_visits_that_end_with_treatment_warn(tmp_path, recwarn):
    def trial(people):
        """In each arm five worsen on day 100, and all others on day 200."""
        rows = visits(people, lambda rows: np.where(rows["number"] >= 15, 100, 200))
        endpoint = {"components": EDSS, "confirmation": SAFE}
        return write(tmp_path, people, rows, endpoint, ON_TREATMENT, intercurrent={"stop": {"time": "last"}})

    people = stopping(2, 8, 200)
    both = r"is 0.9 \(Placebo\) and 0.6 \(Drug\), against 1 \(Placebo\) and 1 \(Drug\) if .*\(10 in the data"
    with pytest.warns(UserWarning, match=both):
        load_trial(trial(people.assign(end=people["last"].fillna(400))))
    load_trial(trial(people.assign(end=400)))
    assert not recwarn


@pytest.mark.parametrize(
    ("link", "pira", "everything"),
    [
        # 0.5 ± 1.645 sqrt(0.25 * 0.75 / 20 * 2), and 0 ± the same
        ("identity", r"0.500 \(0.275 to 0.725\)", r"0.00 \(-0.225 to 0.225\)"),
        # 3 exp(± 1.645 sqrt(3 / 20 + 1 / 60)), and exp(± 1.645 sqrt(2 / 60))
        ("log", r"3.00 \(1.53 to 5.87\)", r"1.00 \(0.741 to 1.35\)"),
    ],
)
def test_pira_shows_all_progression_where_relapse_rates_differ(tmp_path, link, pira, everything):
    people = PEOPLE.assign(end=400)
    rows = visits(people, lambda rows: np.where(rows["number"] < 15, 200, np.inf))
    pd.DataFrame({"id": range(5, 15), "day": 150}).to_csv(tmp_path / "relapses.csv", index=False)
    relapses = {"path": "relapses.csv", "time": "day", "keep": "independent"}
    endpoint = {"components": EDSS, "confirmation": SAFE | {"relapses": relapses}}
    rates = r"0.58 \(Placebo\) and 0 \(Drug\) a year"  # ten relapses in 20 times 316 days
    expected = rf"{rates}.* 90% interval, is {pira} for PIRA, and {everything} for all"
    with pytest.warns(UserWarning, match=expected):
        load_trial(write(tmp_path, people, rows, endpoint, {"link": link, "confidence": 0.9}))


@pytest.mark.parametrize("arms", [2, 3])
def test_equal_relapse_rates_seldom_differ_however_much_subjects_do(arms):
    rng, arm = np.random.default_rng(5), pd.Series(np.arange(150) % arms)
    time = pd.Series(rng.uniform(0, 2 + arm))
    counts = rng.poisson(time.to_numpy() * rng.gamma(0.5, 2, (400, 150)))
    assert sum(rates_differ(pd.Series(count), time, arm) for count in counts) <= 10  # 4 are expected
