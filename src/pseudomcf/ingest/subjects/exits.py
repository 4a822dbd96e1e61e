"""When and how each subject left: their end, their terminal event, and whether they withdrew."""

from functools import reduce

import numpy as np

from pseudomcf.arrays import Flags, Floats
from pseudomcf.config.base import Where
from pseudomcf.ingest.subjects.population import Population
from pseudomcf.ingest.values.conditions import meets
from pseudomcf.ingest.values.contradictions import review_censored_events
from pseudomcf.ingest.values.counted_times import review_counted_times
from pseudomcf.ingest.values.periods import Periods
from pseudomcf.ingest.values.selection import expect_match, matching
from pseudomcf.ingest.values.times import read_times


def read_exits(population: Population, start: Floats) -> tuple[Periods, Periods]:
    """The ends and the terminal events. Problems go to the log, and leave NaN."""
    log = population.rows.file.log
    settings = population.rows.file.intake.subjects
    end = Periods.unknown(len(start))
    terminal = Periods.unknown(len(start))
    if settings.end:
        with log.collecting():
            end = _subject_times(population, settings.end, start, "the end")
    if settings.terminal:
        with log.collecting():
            if settings.terminal.where and settings.end:
                died = _died_at_end(population, settings.terminal.where, settings.end)
                terminal = end.only(died)
            else:
                terminal = _earliest_terminal(population, settings.terminal.time, start)
    # Where a partial date allows it, a subject dies within the study and leaves it then.
    terminal = terminal.not_after(end.last)
    end = end.not_after(terminal.last).not_before(terminal.at)
    return end, terminal


def read_withdrawals(population: Population) -> Flags:
    """A problem goes to the log, and leaves nobody withdrawn."""
    file = population.rows.file
    if withdrew := file.intake.subjects.withdrew:
        with file.log.collecting():
            return _flag(population, withdrew.where, "subjects.withdrew.where", "withdrawals")
    return np.zeros(len(population.subjects), dtype=bool)


def _died_at_end(population: Population, where: Where, end_column: str) -> Flags:
    died = _flag(population, where, "subjects.terminal.where", "terminal events")
    ends = population.first_rows()[end_column]
    ends.refuse(
        died & ~population.has_value(end_column),
        "`subjects.terminal.where` marks this subject's end as a terminal event",
        "Fill in its time.",
    )
    review_censored_events(ends.take(died), "Check `terminal.where`.")
    return died


def _earliest_terminal(population: Population, names: list[str], start: Floats) -> Periods:
    remedy = "Use the column as `end`, and mark the deaths with `terminal.where`."
    for name in names:
        review_censored_events(population.rows[name], remedy)
    columns = [_subject_times(population, name, start, "a terminal event") for name in names]
    return reduce(Periods.or_earlier, columns)


def _subject_times(population: Population, name: str, start: Floats, what: str) -> Periods:
    by_row = read_times(population.rows[name], start[population.owner])
    chosen = population.agreed(name, by_row.at.time)
    periods = by_row.take(chosen)
    cells = population.rows[name].take(chosen)
    review_counted_times(cells, start)
    cells.refuse(
        periods.at.time < 0, f"{what} cannot be before the start", "Correct this value or the start date."
    )
    return periods


def _flag(population: Population, where: Where, setting: str, what: str) -> Flags:
    """The subjects whose values meet every condition, which in a long file may be on different rows."""
    flagged = np.ones(len(population.subjects), dtype=bool)
    for name, condition in where.items():
        flagged &= meets(population.labels(name), condition)
    # These are called for what they tell of slips and unused codes.
    if flagged.any():
        matching(population.rows, where, setting)
    else:
        expect_match(population.rows, where, setting, what)
    return flagged
