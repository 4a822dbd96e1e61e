"""The estimators written as their definitions read, in exact fractions, sharing no code with the package."""

from collections import namedtuple
from fractions import Fraction

Subject = namedtuple("Subject", ["event_times", "weights", "exit_time", "died"])


def subjects_of(records):
    table = records if "weight" in records else records.assign(weight=1)
    return [
        Subject(
            [Fraction(t) for t in rows.time[rows.status == 1].tolist()],
            [Fraction(w) for w in rows.weight[rows.status == 1].tolist()],
            Fraction(max(rows.time.tolist())),
            bool((rows.status == 2).any()),
        )
        for _, rows in table.groupby("subject")
    ]


def _kernel(u, tau, estimand):
    if u > tau:
        return 0
    return 1 if estimand == "mcf" else Fraction(tau) - u


def _own(subject, u):
    return sum(w for t, w in zip(subject.event_times, subject.weights, strict=True) if t == u)


def _dies_at(subject, u):
    return subject.died and subject.exit_time == u


def _steps(subjects):
    survival = Fraction(1)
    for u in sorted({t for s in subjects for t in [*s.event_times, s.exit_time]}):
        at_risk = sum(s.exit_time >= u for s in subjects)
        rate = Fraction(sum(_own(s, u) for s in subjects), at_risk)
        hazard = Fraction(sum(_dies_at(s, u) for s in subjects), at_risk)
        yield u, at_risk, rate, hazard, survival
        survival *= 1 - hazard


def estimate(subjects, tau, estimand):
    return sum(_kernel(u, tau, estimand) * survival * rate for u, _, rate, _, survival in _steps(subjects))


def jackknife(subjects, tau, estimand):
    n = len(subjects)
    whole = estimate(subjects, tau, estimand)
    return [
        float(n * whole - (n - 1) * estimate(subjects[:i] + subjects[i + 1 :], tau, estimand))
        for i in range(n)
    ]


def influence(subjects, tau, estimand):
    steps = list(_steps(subjects))
    values = []
    for subject in subjects:
        total = 0
        for u, at_risk, rate, hazard, survival in steps:
            if u <= subject.exit_time:
                still_to_come = sum(_kernel(v, tau, estimand) * s * r for v, _, r, _, s in steps if v > u)
                dies = _dies_at(subject, u)
                gain = _kernel(u, tau, estimand) * survival * (_own(subject, u) - rate)
                total += (gain - still_to_come * (dies - hazard)) / at_risk
        values.append(float(len(subjects) * total))
    return values
