"""The decision at a look, in sentences, with what a reader must know to rely on it."""

import math
from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from pseudomcf.infer.decisions.testing import SUCCESSES
from pseudomcf.numbers import fixed, p_phrase, plain
from pseudomcf.report.model import Paragraph, Section
from pseudomcf.report.trial.order import rank
from pseudomcf.report.trial.results import Record, Results
from pseudomcf.wording import listed

NO_LOOK = "This cut has no fraction, so it is no look: it is described, and decides nothing."
_LEAST_SHOWN = 1e-8


def decision_section(summary: pd.DataFrame, analyses: Mapping[str, Results]) -> Section:
    """What opens the report of a study with spending."""
    looks = next(iter(analyses.values())).among_cuts.looks
    told = [Paragraph(sentence, style="headline") for sentence in decision_sentences(summary, analyses)]
    if not looks:
        return Section("No decision at this cut", told)
    name, look = list(looks.items())[-1]
    heading = f"Decision at look {len(looks)}: {name}, at the fraction {fraction_text(look.fraction or 0)}"
    return Section(heading, [*told, *(Paragraph(text, style="aside") for text in caveats(analyses))])


def decision_sentences(summary: pd.DataFrame, analyses: Mapping[str, Results]) -> list[str]:
    """One for each hypothesis, in the order of testing."""
    if not next(iter(analyses.values())).among_cuts.looks:
        return [NO_LOOK]
    tested = summary.dropna(subset="decision").sort_values("test_order", kind="stable")
    sentences = []
    for name, rows in tested.groupby("analysis", sort=False):
        results = analyses[str(name)]
        arms = sorted(rows["arm"], key=partial(rank, order=results.arms))
        sentences += [_sentence(results, arm) for arm in arms]
    return sentences


def _sentence(results: Results, arm: str) -> str:
    tests = results.among_cuts.tests
    course = tests[(tests["analysis"] == results.name) & (tests["arm"] == arm)].to_dict("records")
    subject = f"{results.title}, {results.arm_phrase(arm)}"
    if not course:
        return f"{subject}: no look so far could be estimated, so none of the level is spent."
    latest = course[-1]
    verdict = f"{subject}: {_verdict(results, course)}."
    if math.isnan(latest["z"]):
        return f"{verdict} This look could not be estimated, so it spends none of the level."
    p_value, boundary = nominal_texts(latest)
    return (
        f"{verdict} The nominal one-sided p-value is {p_value}, and this look's boundary is {boundary} "
        f"(sequential {p_phrase(latest['sequential_p_value'])})."
    )


def _verdict(results: Results, course: list[Record]) -> str:
    """`course` holds the hypothesis's test at each look so far."""
    latest = course[-1]
    claim = "superiority"
    if results.analysis.margin:
        claim = f"non-inferiority at the margin of {plain(results.analysis.margin)}"
    shown_at = [test["cut"] for test in course if test["decision"] in SUCCESSES]

    if latest["decision"] == "not tested":
        return f"{claim} is not tested, as a hypothesis before it is not shown"
    if latest["decision"] not in SUCCESSES:
        if latest["sequential_p_value"] < results.alpha:
            adjusted = p_phrase(latest["adjusted_p_value"])
            return (
                f"{claim} is not shown, as Holm's method asks for more than a crossing (adjusted {adjusted})"
            )
        return f"{claim} is not shown at this look"
    if shown_at[0] != latest["cut"]:
        return f"{claim} was shown at the look {shown_at[0]}, and stays shown"
    if latest["z"] >= latest["boundary"]:
        return f"{claim} is shown"
    return f"{claim} is shown, as its boundary was crossed at an earlier look"


def nominal_texts(test: Record) -> tuple[str, str]:
    """The one-sided p-value and the boundary."""
    return _three_digits(test["nominal_p_value"]), _three_digits(test["nominal_level"])


def _three_digits(chance: float) -> str:
    """An early look's boundary is too small for the usual four decimals."""
    if chance < _LEAST_SHOWN:
        return f"<{plain(_LEAST_SHOWN)}"
    magnitude = math.floor(math.log10(chance))
    return fixed(chance, max(4, 2 - magnitude))


def fraction_text(fraction: float) -> str:
    return plain(round(fraction, 4))


def caveats(analyses: Mapping[str, Results]) -> Iterator[str]:
    among_cuts = next(iter(analyses.values())).among_cuts
    for name, tests in among_cuts.tests.groupby("analysis", sort=False):
        results = analyses[str(name)]
        taus = tests.drop_duplicates("cut")["tau"]
        if taus.nunique() > 1:
            yield (
                f"{results.title}: the truncation time differs between the looks ({listed(map(plain, taus))} "
                f"{results.study.time_unit}), and so does the estimand. A crossing shows the effect at that "
                "look's truncation time, and each repeated interval is for its own look's effect."
            )
            if results.analysis.margin and not results.is_ratio:
                yield (
                    f"{results.title}: the margin is the same difference at every look, and so is easier to "
                    "meet at a shorter truncation time, by which fewer events have accrued."
                )
    recomputed = [name for name, look in among_cuts.looks.items() if look.cutoff and not look.files]
    if recomputed:
        yield (
            f"A look with only a cut-off ({', '.join(recomputed)}) is recomputed from today's files, and may "
            "differ from what was decided then. A cut with `files` of its own stays as it was."
        )
