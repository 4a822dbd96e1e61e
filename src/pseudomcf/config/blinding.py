"""Keep a config with `dummy_arms` from reading the real ones."""

from collections.abc import Collection, Iterable, Mapping

from pseudomcf.config.analysis import Analysis
from pseudomcf.config.cdisc import IDENTIFIERS
from pseudomcf.config.editions import default
from pseudomcf.config.endpoints import Endpoint
from pseudomcf.config.named import NamedAnalysis
from pseudomcf.config.sources import Reading, Subjects
from pseudomcf.config.strategies import IntercurrentEvents
from pseudomcf.config.text import fold
from pseudomcf.labels import ARM


def real_columns(subjects: Subjects, arms: Iterable[str | None]) -> set[str]:
    """The folded names of the arm columns, and of those that `derived` and `join` make them from."""
    real = {fold(name) for name in arms if name}
    made = [pair for join in subjects.join for pair in join.taken.items()]
    made += [(name, rule.inputs()[0]) for name, rule in subjects.derived.items()]
    # A column is made from earlier ones, so one pass backwards follows a chain of any length.
    for name, source in reversed(made):
        if fold(name) in real:
            real.add(fold(source))
    return real


def not_joining(subjects: Subjects, real: Collection[str]) -> Subjects:
    """Without the joins of the `real` columns, so a randomisation list need not exist."""
    joins = []
    for join in subjects.join:
        taken = {name: source for name, source in join.taken.items() if fold(name) not in real}
        if taken:
            joins.append(join.model_copy(update={"taken": taken}))
    return subjects.model_copy(update={"join": joins})


def not_making(subjects: Subjects, real: Collection[str]) -> Subjects:
    """Without any step that makes the `real` columns."""
    derived = {name: rule for name, rule in subjects.derived.items() if fold(name) not in real}
    return not_joining(subjects, real).model_copy(update={"derived": derived})


def columns_read(
    blind: Reading,
    edition: int,
    endpoints: Mapping[str, Endpoint],
    intercurrent: IntercurrentEvents,
    analysis: Analysis,
    named: Mapping[str, NamedAnalysis],
) -> dict[str, list[str]]:
    """The columns that each setting reads. `blind` and `named` lack what the dummy arms stand in for."""
    subjects = blind.subjects
    read = {"subjects": [subjects.id, *blind.subject_columns()]}
    if default("data_sets", edition) == "adam":
        read["edition"] = list(IDENTIFIERS)  # the data sets copy them
    read["subjects.join"] = [name for join in subjects.join for name in join.columns()]
    read |= {f"subjects.derived.{name}": rule.inputs() for name, rule in subjects.derived.items()}
    read |= {f"endpoints.{name}": one.columns() for name, one in endpoints.items()}
    read |= {f"intercurrent.{name}": one.columns() for name, one in intercurrent.items()}
    read |= {f"analyses.{name}.where": list(one.where) for name, one in named.items()}
    read["analysis"] = _baseline_columns(analysis)
    for name, endpoint in endpoints.items():
        if endpoint.analysis:
            read[f"endpoints.{name}.analysis"] = _baseline_columns(endpoint.analysis)
    read |= {f"analyses.{name}": _baseline_columns(one) for name, one in named.items()}
    return read


def _baseline_columns(analysis: Analysis) -> list[str]:
    columns = analysis.baseline_columns()
    return [*columns.modelled, *columns.grouping]


def require_unread(real: Collection[str], read: Mapping[str, Iterable[str]]) -> None:
    """`read` holds the columns of each setting."""
    uses = []
    for setting, columns in read.items():
        uses += [f"`{setting}` reads {name}" for name in dict.fromkeys(columns) if fold(name) in real]
    if uses:
        raise ValueError(
            f"under `dummy_arms` the real arms may not be read, but {' and '.join(uses)}. Leave that out "
            "until unblinding. Only a `where` of `subjects` or of a named analysis can choose among the "
            f"dummy arms, if it names no other value; in `within` and `censoring_covariates`, `{ARM}` "
            "means the dummy arm"
        )
