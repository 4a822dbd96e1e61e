"""Methods text on how a worsening is confirmed, and which progressions count."""

from collections.abc import Iterator

from pseudomcf.config.progression import Confirmation, Relapses
from pseudomcf.config.study import Study
from pseudomcf.numbers import counted
from pseudomcf.report.trial.reading import conditions, rows_of


def confirmation_rules(study: Study, rule: Confirmation) -> Iterator[str]:
    yield "Values of one day are averaged, and the baseline is the first reference value."
    yield (
        f"A worsening is confirmed by an assessment {rule.window_in_words()}, if that one and all between "
        "are also worse by the threshold; the event is dated at its onset."
    )
    if rule.visits:
        yield f"Only assessments where {conditions(study, rule.visits)} may confirm."
    if rule.relapses:
        yield from _relapses(study, rule.relapses)
    if rule.impute_withdrawn and study.subjects.withdrew:
        yield (
            f"In a subject who withdrew ({conditions(study, study.subjects.withdrew.where)}), an unconfirmed "
            "worsening also counts if every later assessment is worse too."
        )
        if rule.keep == "independent" or rule.rebaseline == "confirmation":
            yield "Their last assessment then stands in for the confirming one."
    if study.subjects.end or study.subjects.terminal:
        use = "may still confirm or refute an earlier onset" if rule.after_end else "are not used"
        yield f"Assessments after a subject left the study {use}."
        if rule.relapses and not rule.after_end:
            yield "Nor are relapses."
    yield from _repetition(rule)
    yield "These day-level rules are conventions of pseudomcf, not those of any trial's analysis plan."


def _relapses(study: Study, relapses: Relapses) -> Iterator[str]:
    yield (
        f"An assessment 0 to {counted(relapses.days, 'day')} after a relapse ({relapses.time} in "
        f"{rows_of(study, relapses)}) cannot confirm."
    )
    if relapses.not_reference:
        yield (
            "Nor can it be a reference, the baseline included: the next assessment outside such a period "
            "takes its place, and the search resumes after that one."
        )
    associated = f"0 to {counted(relapses.associated_days, 'day')} before its onset"
    if relapses.keep == "associated":
        yield f"Only relapse-associated worsening (RAW) counts: a relapse lies {associated}."
    elif relapses.keep == "independent":
        yield (
            f"Only progression independent of relapse activity (PIRA) counts: no relapse lies {associated}, "
            f"nor {_around(relapses.clear_of_onset)} the onset, and at least one confirming assessment has "
            f"none {_around(relapses.clear_of_confirmation)} it (ends included)."
        )


def _around(days: tuple[float, float]) -> str:
    return f"from {counted(days[0], 'day')} before to {counted(days[1], 'day')} after"


def _repetition(rule: Confirmation) -> Iterator[str]:
    moves = "its onset value becomes the reference"
    if rule.rebaseline == "confirmation":
        moves = "its first confirming assessment becomes the reference and the search resumes after that"
    if rule.keep != "all":
        yield f"After any confirmed worsening, whether it counts or not, {moves}."
    elif rule.repeat:
        yield f"After an event {moves}, so a component can count again."
    if not rule.repeat:
        yield "Each progression component counts at most once for a subject."
    elif rule.keep != "all":
        yield "A component can count again."
