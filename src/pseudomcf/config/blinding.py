"""Keep a config with `dummy_arms` from reading the real ones."""

from collections.abc import Collection, Iterable, Mapping

from pseudomcf.config.sources import Subjects
from pseudomcf.config.text import fold
from pseudomcf.labels import ARM


def real_columns(subjects: Subjects, arms: Iterable[str | None]) -> set[str]:
    """The folded names of the arm columns, and of those that `derived` and `join` make them from."""
    real = {fold(name) for name in arms if name}
    made = [pair for join in subjects.join for pair in join.taken.items()]
    made += [(name, rule.inputs()[0]) for name, rule in subjects.derived.items()]
    for name, source in reversed(made):
        if fold(name) in real:
            real.add(fold(source))
    return real


def not_making(subjects: Subjects, real: Collection[str]) -> Subjects:
    """Without the steps that make the `real` columns, so a randomisation list need not exist."""
    joins = [
        join.model_copy(update={"taken": taken})
        for join in subjects.join
        if (taken := {name: source for name, source in join.taken.items() if fold(name) not in real})
    ]
    derived = {name: rule for name, rule in subjects.derived.items() if fold(name) not in real}
    return subjects.model_copy(update={"join": joins, "derived": derived})


def require_unread(real: Collection[str], read: Mapping[str, Iterable[str]]) -> None:
    """`read` holds the columns of each setting."""
    uses = {
        f"`{setting}` reads {name}": None for setting in read for name in read[setting] if fold(name) in real
    }
    if uses:
        raise ValueError(
            f"under `dummy_arms` the real arms may not be read, but {' and '.join(uses)}. Leave that out "
            f"until unblinding; in `within` and `censoring_covariates`, `{ARM}` means the dummy arm"
        )
