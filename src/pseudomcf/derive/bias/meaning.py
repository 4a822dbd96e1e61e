"""Where no setting removes the bias of a progression endpoint, say what its estimate means."""

import numpy as np
import pandas as pd
from scipy import special

from pseudomcf import mention
from pseudomcf.config.strategies import under
from pseudomcf.derive.bias.comparison import BothWays, Primary, Variant, by_arm, each_arm
from pseudomcf.derive.times import is_after
from pseudomcf.review import finding, findings
from pseudomcf.units import DAYS_IN

_FEW_UNCONFIRMED = 3
_BY_CHANCE = 0.01


def review_unconfirmed_stops(trial: Variant, primary: Primary) -> list[pd.DataFrame]:
    """Count the worsenings that the end of visits left open, as `impute_withdrawn` does for withdrawers."""
    standing = trial.derived.standing
    rule = trial.rule
    stops = under(trial.derived.given.strategies, "while_on_treatment")
    stopped = standing.stopped["stopped_by"].isin(stops) & trial.cohort.terminal
    if not stopped.any():
        return []
    withdrawers = standing.stopped["withdrew"] & rule.impute_withdrawn
    imputing = standing._replace(stopped=standing.stopped.assign(withdrew=stopped | withdrawers))
    other = trial.under(imputing, impute_withdrawn=True)
    events = other.derived.events
    early = events["imputed"] & (events["time"] <= primary.tau)
    unconfirmed = events[early & ~events["subject"].map(withdrawers).astype(bool)]
    both = BothWays.of(trial, other, primary)
    if len(unconfirmed) < _FEW_UNCONFIRMED or not both.moves:
        return []
    fact = (
        "Assessments end with treatment, so the last worsenings on treatment cannot be confirmed. The "
        "estimate is of progression both begun and confirmed before the assessments end, which flatters "
        f"the arm that stops more. {both.estimates} if all those worsenings were confirmed; progression "
        "begun on treatment lies between the two. Only assessments after the stop can settle it."
    )
    remedy = "" if rule.after_end else "`after_end: false` ignores them."
    return [findings("unconfirmed_at_stop", "warning", fact, unconfirmed, remedy=remedy)]


def review_pira(trial: Variant, primary: Primary) -> list[pd.DataFrame]:
    """A relapse hides the progression near it, so an arm with fewer relapses has more PIRA."""
    relapses = trial.rule.relapses
    if relapses is None or relapses.keep != "independent":
        return []
    exposure = _relapses_in_follow_up(trial)
    if not rates_differ(exposure["count"], exposure["years"], trial.arm):
        return []
    totals = exposure.groupby(trial.arm, observed=True).sum()
    everything = trial.under(relapses=relapses.model_copy(update={"keep": "all"}))
    of_pira = _effects(by_arm(trial.cohort, trial.arm, primary), primary)
    of_all = _effects(by_arm(everything.cohort, trial.arm, primary), primary)
    contrast = "ratio of" if primary.link == "log" else "difference in"
    fact = (
        f"The arms' relapse rates differ: {each_arm(totals['count'] / totals['years'], 2)} a year. A "
        "progression near a relapse is not PIRA, even if the relapse did no harm, so an arm with fewer "
        "relapses has more PIRA for the same disability. The effect on PIRA mixes the effects on disability "
        f"and on relapses. The nonparametric {contrast} the {primary.name}, "
        f"with its {100 * primary.confidence:g}% interval, is {of_pira} for PIRA, and {of_all} for all "
        "confirmed progression."
    )
    remedy = "Report both: an endpoint with `keep: all` gives the second in full."
    return [finding("pira_relapse_rates", "warning", fact, remedy=remedy)]


def _relapses_in_follow_up(trial: Variant) -> pd.DataFrame:
    """Each subject's `count` of relapses, and `years` of follow-up."""
    end = trial.derived.ending["time"]
    relapses = trial.derived.standing.known.relapses
    during = relapses[(relapses["day"] >= 0) & ~is_after(relapses, end)].drop_duplicates(["subject", "day"])
    count = during["subject"].value_counts().reindex(end.index, fill_value=0)
    return pd.DataFrame({"count": count, "years": end * trial.visited.clock.unit / DAYS_IN["years"]})


def rates_differ(count: pd.Series, time: pd.Series, arm: pd.Series) -> bool:
    """The Poisson score test of each arm against the rest, with Bonferroni's correction.

    With x the arm's indicator less its share of the time, and r the count less the pooled rate times the
    time, z = sum(x r) / sqrt(sum((x r)^2)). That variance allows for subjects who relapse often (Lawless and
    Nadeau, 1995, Technometrics 37:158).
    """
    if not (count.any() and time.any()):
        return False
    member = pd.get_dummies(arm.astype(str)).to_numpy(float)
    centred = member - np.average(member, axis=0, weights=time)
    residual = (count - time * count.sum() / time.sum()).to_numpy()
    scores = centred * residual[:, None]
    arms = member.shape[1]
    tests = arms if arms > 2 else 1  # two arms give the same test twice
    critical = -special.ndtri(_BY_CHANCE / tests / 2)
    score = scores.sum(axis=0)
    se = np.linalg.norm(scores, axis=0)
    return bool((abs(score) > critical * se).any())


def _effects(arms: pd.DataFrame, primary: Primary) -> str:
    """Each arm against the reference, with Wald's interval. That of a ratio comes from its logarithm."""
    estimate = arms["estimate"]
    se = arms["se"]
    if primary.link == "log":
        estimate = estimate.where(estimate > 0)
        se = se / estimate
        estimate = estimate.transform(np.log)
    critical = special.ndtri((1 + primary.confidence) / 2)
    texts = []
    for arm in arms.index[1:]:
        margin = critical * np.hypot(se[arm], se.iloc[0])
        values = estimate[arm] - estimate.iloc[0] + np.array([0, -margin, margin])
        if primary.link == "log":
            values = np.exp(values)
        text = "undefined" if np.isnan(margin) else "{:#.3g} ({:#.3g} to {:#.3g})".format(*values)
        texts.append(f"{text} in {mention.arm(str(arm))}" if len(arms) > 2 else text)
    return " and ".join(texts)
