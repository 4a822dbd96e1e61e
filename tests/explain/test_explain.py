"""What `pseudomcf explain` prints, against stories worked out by hand. Row 1 of each file is its header."""

import re

import pytest
import yaml
from click.testing import CliRunner

from pseudomcf.cli import main

FILES = {
    "subjects.csv": """id,start,end,death,status,base
        A,2020-01-01,1000,,done,2
        B,2020-01-01,300,300,left,2
        C,2020-01-01,200,,left,2""",
    "visits.csv": """id,day,edss,planned
        A,-20,2,Y
        A,0,3,Y
        A,50,2,Y
        A,100,3,Y
        A,150,2.5,Y
        A,400,3,Y
        A,490,3,N
        A,500,3,Y
        A,800,4,Y
        A,800,4,Y
        A,900,4,Y
        A,950,5,Y
        B,0,2,Y
        B,100,3,Y
        C,0,2,Y
        C,100,3,Y
        C,400,3,Y""",
    "relapses.csv": """id,day
        A,-10
        A,390""",
    "flares.csv": """id,day,until,cost,second
        A,-30,,1,
        A,10,20,1,
        A,27,,3,600
        A,35,,1,
        A,35,,2,
        A,1001,,1,""",
    "records.csv": """id,day,status
        A,10,1
        A,500,1
        A,700,0
        B,300,2""",
}
EDSS = {"path": "visits.csv", "time": "day", "value": "edss", "progression": "edss"}
FLARE = {"path": "flares.csv", "time": "day"}
RELAPSES = {"path": "relapses.csv", "time": "day"}
RECORDS = {"records": {"path": "records.csv", "time": "day", "status": "status"}}
PIRA = {
    "components": {"edss": EDSS},
    "confirmation": {
        "repeat": True,
        "rebaseline": "confirmation",
        "follow_up": "confirmable",
        "visits": {"planned": "Y"},
        "relapses": RELAPSES | {"not_reference": True, "keep": "independent"},
    },
}


@pytest.fixture
def explain(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(re.sub(r"\n +", "\n", text))

    def explain(endpoint, *arguments, status=0, **settings):
        """The output, without the dates, and with one space between words."""
        subjects = {"path": "subjects.csv", "id": "id", "start": "start", "end": "end", "terminal": "death"}
        config = {
            "time_unit": "days",
            "subjects": subjects | {"withdrew": {"where": {"status": "left"}}},
            "endpoints": {"e": endpoint},
            "analysis": {"tau": 1},
        }
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config | settings, sort_keys=False))
        given = ["explain", str(tmp_path / "config.yaml"), *map(str, arguments)]
        done = CliRunner().invoke(main, given, catch_exceptions=False)
        assert done.exit_code == status, done.output
        explain.printed = done.output
        return squeezed(re.sub(r"\d{4}-\d\d-\d\d", "", done.output))

    return explain


def squeezed(text):
    return " ".join(text.split())


def test_the_story_of_a_progression_independent_of_relapse(explain):
    story = """
        Subject A, analysis e
        1 event: edss at 800. Follow-up is censored at 866. Times are in days.
        edss
        A worsening is confirmed at least 84 days later.
        Day Date Value Source
        -20 2   visits.csv row 2  Not the baseline.
        0   3   visits.csv row 3  Baseline.
                Cannot be the reference: it is 10 days after the relapse of day -10 (relapses.csv row 2).
        50  2   visits.csv row 4  Becomes the reference: worse is 3 or more.
        100 3   visits.csv row 5  Worse than the reference 2.
                Refuted on day 150 (visits.csv row 6), where 2.5 is not worse.
        150 2.5 visits.csv row 6  Not worse than the reference 2.
        400 3   visits.csv row 7  Worse than the reference 2.
                The assessment of day 490 (visits.csv row 8) cannot confirm: it does not match `visits`.
                Confirmed on day 500 (visits.csv row 9).
                No event: not PIRA, as it is 10 days after the relapse of day 390 (relapses.csv row 3).
        490 3   visits.csv row 8  Not tried as an onset: the search resumes after the next reference.
        500 3   visits.csv row 9  Confirms the worsening of day 400.
                Becomes the reference: worse is 4 or more.
        800 4   visits.csv rows 10, 11  Mean of 4, 4.
                Worse than the reference 3.
                Confirmed on day 900 (visits.csv row 12).
                PIRA: no relapse is near the onset, nor near day 900 (visits.csv row 12).
                Counts as an EVENT.
        900 4   visits.csv row 12 Confirms the worsening of day 800.
                Becomes the reference: worse is 5 or more.
        950 5   visits.csv row 13 Worse than the reference 4.
                Not confirmed: no later assessment could confirm it.
        Relapses
        Day Date Source
        -10 relapses.csv row 2 Relapse.
        390 relapses.csv row 3 Relapse.
        Follow-up
        Day Date Source
        866  visits.csv row 13
             Follow-up is CENSORED 84 days before the last assessment that may confirm (day 950).
        1000 subjects.csv row 2 End of study (end).
        Data review
    """
    printed = explain(PIRA, "A")
    assert printed.startswith(squeezed(story))
    assert "Note (edss, visits.csv row 7): Progressions were left out that were not independent" in printed
    assert re.search(r"800  2022-03-11 +4  visits", explain.printed)


@pytest.mark.parametrize(
    ("subject", "component", "confirmation", "phrase"),
    [
        ("C", {}, {}, "Confirmed on day 400 (visits.csv row 18). Counts as an EVENT."),
        ("C", {}, {}, "Not tried as an onset: the component counts once."),
        ("C", {}, {}, "row 17 Follow-up is CENSORED at the last assessment. The subject withdrew."),
        ("C", {}, {"most_days": 299}, "Not confirmed: day 400 (visits.csv row 18) comes too late, 300 days"),
        ("C", {}, {"after_end": False}, "400 3 visits.csv row 18 Not used: after the subject left"),
        ("C", {}, {"relapses": RELAPSES | {"keep": "associated"}}, "No event: not RAW"),
        ("C", {"baseline": {"column": "base"}}, {}, "0 2 column base Baseline. Becomes the reference"),
        ("A", {"baseline": "mean"}, {}, "0 2.5 visits.csv rows 2, 3 Baseline: the mean of those days."),
        ("A", {"progression": {"percent": 20, "worse": "lower"}}, {}, "worse is 2.4 or less"),
        ("B", {}, {"impute_withdrawn": True}, "imputed: the subject withdrew, and stayed worse to the last."),
        ("C", {}, {"days": 301}, "Still worse on day 400 (visits.csv row 18), but 300 days on is too soon"),
        ("B", {}, {}, "300 subjects.csv row 3 Follow-up ends in a TERMINAL event"),
        ("B", {}, {"terminal_within": 199}, "Not counted: too long after the last assessment"),
        (
            "A",
            {"baseline": {"column": "base"}},
            {"relapses": RELAPSES | {"days": 100, "keep": "associated"}},
            "day 490 (visits.csv row 8) cannot confirm: it is 100 days after the relapse of day 390 "
            "(relapses.csv row 3). Confirmed on day 500 (visits.csv row 9). RAW: it is 10 days after",
        ),
        (
            "A",
            {},
            {"relapses": RELAPSES | {"keep": "independent", "clear_of_confirmation": [560, 0]}},
            "day 950 (visits.csv row 13) is not clear: it is 560 days after the relapse of day 390",
        ),
    ],
)
def test_each_verdict_on_a_scale(explain, subject, component, confirmation, phrase):
    assert phrase in explain(
        {"components": {"edss": EDSS | component}, "confirmation": confirmation}, subject
    )


def test_episodes_several_times_and_events_outside_follow_up(explain):
    flare = FLARE | {"time": ["day", "second"], "weight": "cost", "episodes": {"days": 7}}
    assert "600 flares.csv row 4 Counts as an EVENT, with weight 3." in explain(
        {"components": {"f": flare}}, "A"
    )
    flare |= {"time": "day", "episodes": {"days": 7, "end": "until"}}
    story = """
        -30  flares.csv row 2 No event: before time zero.
        10   flares.csv row 3 Lasts to day 20. Counts as an EVENT, with weight 3.
        27   flares.csv row 4 No event: merged into the episode of day 10 (flares.csv row 3).
        35   flares.csv row 5 Counts as an EVENT, with weight 2.
        35   flares.csv row 6 No event: merged into the episode of day 35 (flares.csv row 5).
        1001 flares.csv row 7 No event: after the end of follow-up.
    """
    printed = explain({"components": {"f": flare}}, "A")
    assert squeezed(story) in printed
    assert "1000 subjects.csv row 2 Follow-up is CENSORED at the end of study." in printed


def test_the_heavier_event_of_a_day_is_the_one_that_counts(explain):
    printed = explain({"components": {"f": FLARE | {"weight": "cost", "once_per_day": True}}}, "A")
    assert "row 5 No event: merged into another event of that day" in printed
    assert "row 6 Counts as an EVENT, with weight 2." in printed


def test_records_at_a_cut_and_in_weeks(explain):
    cuts = {"early": {"cutoff": "2020-03-11"}, "final": {}}
    settings = {"cuts": cuts, "time_unit": "weeks", "input_time_unit": "days"}
    printed = explain(RECORDS, "A", "--cut", "early", **settings)
    assert "cut early 1 event: e at 1.4286. Follow-up is censored at 10. Times are in weeks." in printed
    assert "500 71.4286 records.csv row 3 No event: after the cut-off." in printed
    assert "70 10 `cutoff` Follow-up is CENSORED at the cut-off, which later records show" in printed
    printed = explain(RECORDS, "A", "--cut", "final", **settings)
    assert "700 100 records.csv row 4 Follow-up is CENSORED at the last record." in printed
    assert "records.csv row 5 Follow-up ends in a TERMINAL event" in explain(RECORDS, "B")
    assert "CENSORED at time zero, for want of any record" in explain(RECORDS, "C")
    assert "the cuts early and final. Choose one with --cut" in explain(RECORDS, "A", status=1, cuts=cuts)


@pytest.mark.parametrize(
    ("strategy", "effect", "summary"),
    [
        ("treatment_policy", "Ignored.", "2 events: e at 10, e at 500. Follow-up is censored at 700."),
        ("hypothetical", "Ends follow-up.", "1 event: e at 10. Follow-up is censored at 395."),
        ("while_on_treatment", "Ends follow-up.", "Follow-up ends in a terminal event at 395."),
        ("composite", "Counts as an EVENT.", "3 events: e at 10, rescue at 395, e at 500."),
    ],
)
def test_intercurrent_events(explain, strategy, effect, summary):
    settings = {
        "intercurrent": {"rescue": RELAPSES | {"days_after": 5}},
        "analyses": {"other": {"strategies": {"rescue": strategy}}},
    }
    story = f"""
        Intercurrent event: rescue
        Strategy: {strategy}.
        Day Date Source
        -10 relapses.csv row 2 Not used: before time zero.
        390 relapses.csv row 3 Takes effect on day 395 (`days_after`).
        395 relapses.csv row 3 {effect}
    """
    printed = explain(RECORDS, "A", "--analysis", "other", **settings)
    assert squeezed(story) in printed
    assert summary in printed


def test_an_intercurrent_event_at_the_end(explain):
    stop = RELAPSES | {"where": {"day": 390}, "days_after": 400, "past_end": "at_end"}
    analysis = {"tau": 1, "strategies": {"stop": "while_on_treatment"}}
    printed = explain(RECORDS, "A", intercurrent={"stop": stop}, analysis=analysis)
    assert "Takes effect at the subject's end, on day 700, and not on day 790 (`past_end`)." in printed
    assert "700 relapses.csv row 3 Follow-up ends in a TERMINAL event when the intercurrent" in printed


def test_an_intercurrent_event_at_the_last_row(explain):
    printed = explain(RECORDS, "A", intercurrent={"stop": RELAPSES | {"row": "last"}})
    assert "Only the subject's last row counts, and is shown" in printed
    assert "390 relapses.csv row 3 Ignored." in printed
    assert "relapses.csv row 2): Rows before a subject's last were not used." in printed


@pytest.mark.parametrize(("after_end", "summary"), [(True, "1 event: edss at 800."), (False, "No event.")])
def test_an_intercurrent_event_ends_the_assessments_that_may_confirm(explain, after_end, summary):
    settings = {
        "intercurrent": {"rescue": RELAPSES | {"where": {"day": 390}, "days_after": 460}},
        "analysis": {"tau": 1, "strategies": {"rescue": "hypothetical"}},
    }
    printed = explain(
        {"components": {"edss": EDSS}, "confirmation": {"after_end": after_end}}, "A", **settings
    )
    assert f"{summary} Follow-up is censored at 800." in printed
    assert ("Confirmed on day 900" in printed) == after_end
    assert "at the last assessment. The reason is the intercurrent event rescue." in printed


def test_a_subject_who_is_not_analysed_or_not_there(explain):
    analyses = {"done": {"where": {"status": "done"}}}
    printed = explain(RECORDS, "B", "--analysis", "done", analyses=analyses)
    assert "The subject is not in this analysis. Data review Note (subjects.csv row 3)" in printed
    assert "subjects.csv, column id: there is no 'a'. Did you mean 'A'?" in explain(RECORDS, "a", status=1)
    assert "no analysis 'x'. Choose from e." in explain(RECORDS, "A", "--analysis", "x", status=1)
    assert "must end in .png, .svg or .pdf" in explain(RECORDS, "A", "--plot", "config.yaml", status=2)


def test_the_plot_names_what_it_shows(explain, tmp_path):
    explain(PIRA, "A", "--plot", tmp_path / "new" / "a.svg", synthetic=True)
    texts = re.findall(r">([^<>]+)</text>", (tmp_path / "new" / "a.svg").read_text())
    expected = ["Subject A, analysis e", "Relapses", "End of follow-up", "Event", "Reference", "Confirms"]
    assert set(expected) <= set(texts)
    assert any(text.startswith("Synthetic") for text in texts)


def test_first_only_tells_which_event_ended_follow_up(explain):
    components = {"light": FLARE, "heavy": FLARE | {"weight": 2}}
    told = explain({"components": components, "first_only": True}, "A")
    assert "1 event: heavy at 10. Follow-up ends with that event at 10." in told
    assert "No event: another at that time is heavier, or comes first in the config (`first_only`)." in told
    assert "No event: after the first event, which ended follow-up (`first_only`)." in told
    assert "flares.csv row 3 Follow-up ends in a TERMINAL event at the first event (`first_only`)." in told


def test_an_unused_assessment_is_not_given_as_the_cause_of_the_end(explain):
    """C left on day 200. Their assessment of day 400 lies `days` after their end, day 0, only by chance."""
    rule = {"days": 400, "follow_up": "confirmable", "after_end": False}
    told = explain({"components": {"edss": EDSS}, "confirmation": rule}, "C")
    assert "Follow-up is CENSORED at the start, as no later onset could have been confirmed." in told
