"""The headline and the words on censoring, on a trial small enough to work out."""

import pandas as pd
import pytest
from support.reports import results_of, study_of
from support.trials import records_of

from pseudomcf.report.trial import censoring
from pseudomcf.report.trial.primary import blocks, sentences


def complete_trial(arms=("control", "active"), counts=((2, 4, 6), (1, 2, 3))):
    """All events are at time 1 and nobody leaves before 3, so a pseudo-value is the subject's own count.

    The MCFs are 4 and 2, with variances 4 and 1. HC3 gives the difference the variance 4/2 + 1/2, and t on 4
    degrees of freedom has the quantiles 2.7764 (95%) and 2.1318 (90%). The AUMCF at 3 is twice the MCF.
    """
    subjects = [
        (f"{arm}{i}", arm, n) for arm, own in zip(arms, counts, strict=False) for i, n in enumerate(own)
    ]
    rows = [row for name, _, n in subjects for row in [(name, 1.0, 1)] * n + [(name, 3.0, 0)]]
    return records_of(*rows), pd.DataFrame(subjects, columns=["subject", "arm", "count"])


def headline(study, *trial):
    return sentences(results_of(study, *(trial or complete_trial())))


def test_aumcf_at_the_first_listed_tau():
    assert headline(study_of({"tau": [3, 2]}, time_unit="months")) == [
        "relapse: at 3 months, the area under the mean cumulative function (AUMCF) was 4.00 event-months per "
        "subject lower in the active arm than in the control arm (difference -4.00, 95% CI -12.78 to 4.78; "
        "p = 0.2746), unadjusted."
    ]


def test_mcf_with_weights_labels_and_another_level():
    endpoints = {"e": {"label": "Flares", "records": {"time": "t", "status": "s", "weight": "w"}}}
    analysis = {"tau": 2, "estimand": "mcf", "confidence": 0.9}
    study = study_of(analysis, "1", endpoints=endpoints, labels={"0": "Drug"})
    assert headline(study, *complete_trial(("1", "0"), ((1, 2, 3), (2, 4, 6)))) == [
        "Flares: at 2 years, the mean cumulative function (MCF) was 2.00 weighted events per subject higher "
        "in the Drug arm than in arm 1 (difference 2.00, 90% CI -1.37 to 5.37; p = 0.2746), unadjusted."
    ]


def test_log_link_gives_a_ratio():
    """The logarithm's HC3 variance is 2/16 + 0.5/4, so the interval is 0.5 exp(±2.7764 x 0.5)."""
    (sentence,) = headline(study_of({"tau": 3, "link": "log"}))
    assert "(AUMCF, in event-years per subject) in the active arm was 0.500 times that in the con" in sentence
    assert "(ratio 0.500, 95% CI 0.125 to 2.004;" in sentence


def test_single_arm_gives_its_estimate():
    """The variance is (4 + 0 + 4) / 9, with the normal quantile."""
    study = study_of({"tau": 3, "estimand": "mcf"}, reference=None)
    assert headline(study, *complete_trial(["All"])) == [
        "relapse: at 3 years, the mean cumulative function (MCF) was 4.00 events per subject "
        "(95% CI 2.15 to 5.85)."
    ]


def test_covariates_make_the_adjusted_model_the_headline():
    """Within arms, count has slope 3/2 on x, whose mean is 1 lower in the active arm: -2 + 3/2."""
    records, subjects = complete_trial()
    study = study_of({"tau": 3, "estimand": "mcf", "covariates": ["x"]})
    (sentence,) = headline(study, records, subjects.assign(x=[1.0, 2, 3, 0, 1, 2]))
    assert "(difference -0.50, " in sentence
    assert sentence.endswith("adjusted for x.")


@pytest.mark.parametrize(("last", "cautions"), [((0, 0, 0), 1), ((0, 0, 1), 0)])
def test_a_sentence_an_arm_and_a_caution_if_one_has_no_events(last, cautions):
    trial = complete_trial(("control", "low", "high"), ((2, 4, 6), (3, 4, 5), last))
    shown = blocks(results_of(study_of({"tau": 3}), *trial))
    first, second = (block.text for block in shown if getattr(block, "style", "") == "headline")
    assert "differed by 0.00 event-years per subject between the low arm and the control arm" in first
    assert "lower in the high arm" in second
    warnings = [block.text for block in shown if getattr(block, "style", "") == "warning"]
    assert sum("The high arm has no events before 3 years" in text for text in warnings) == cautions
    assert any("still at risk" in text for text in warnings)


def test_censoring_says_how_many_left_and_what_is_assumed():
    """Leaving at tau, or by death, is not leaving early."""
    records, subjects = complete_trial(counts=((2, 4, 6, 1), (1, 2, 3, 1)))
    exits = {"control0": (1.5, 2), "control1": (2.0, 0), "active0": (1.5, 0), "active1": (2.5, 0)}
    for subject, row in exits.items():
        records.loc[(records.subject == subject) & (records.status == 0), ["time", "status"]] = row
    results = results_of(study_of({"tau": [2, 3], "within": ["arm"]}), records, subjects)
    text = censoring.section(results).blocks[0].text
    assert text.startswith(
        "Before 2 years, follow-up ended without a terminal event for 0 of 4 subjects (0.0%) in the control "
        "arm and 1 of 4 subjects (25.0%) in the active arm. Before 3 years, follow-up ended without a "
        "terminal event for 1 of 4 subjects (25.0%) in the control arm and 2 of 4 subjects (50.0%) in the"
    )
    assert "at the same rates as the subjects of the same arm who stayed" in text
