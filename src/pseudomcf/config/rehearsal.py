"""What the columns of arms hold under `dummy_arms`. It follows from the config alone, so no file is read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from pseudomcf.config.base import BOUND_TESTS, Comparison, Condition, Where, listed_codes
from pseudomcf.config.blinding import not_making, real_columns
from pseudomcf.config.derived import Derivation
from pseudomcf.config.sources import DummyArms, Intake, Subjects
from pseudomcf.config.text import fold, plain_label
from pseudomcf.labels import sorted_levels

Values = dict[str, str]  # what a column holds in each dummy arm


@dataclass(frozen=True)
class Rehearsal:
    columns: Mapping[str, Values]  # by folded name: every column that would tell the real arms

    @classmethod
    def of(cls, settings: DummyArms, subjects: Subjects, arms: Sequence[str | None]) -> Self:
        """A column holds the dummy arm itself, unless a `recode` leads from or to one that does."""
        itself = {arm: arm for arm in settings.allocation}
        here = real_columns(subjects.model_copy(update={"join": []}), arms)
        # The name that a column has in a joined file is only guarded: it holds nothing among the subjects'.
        columns = {name: itself if name in here else {} for name in real_columns(subjects, arms)}
        recodes = {fold(name): rule for name, rule in subjects.derived.items() if rule.recode}
        for name, rule in reversed(recodes.items()):
            if name in columns and (codes := _before_recoding(rule, columns[name])):
                columns[_source(rule)] = codes
        for name, rule in recodes.items():
            holds_its_levels = name in columns and _are_among(columns[name].values(), rule.ordered_levels())
            if _source(rule) not in columns or holds_its_levels:
                continue
            if levels := _recoded(rule, columns[_source(rule)]):
                columns[name] = levels
        return cls(columns)

    def others(self, where: Where) -> Where:
        """The conditions that the dummy arms cannot answer, which are left to the files."""
        return {name: condition for name, condition in where.items() if not self._answers(name, condition)}

    def _answers(self, name: str, condition: Condition) -> bool:
        """Not if it names another value: no dummy arm says who failed screening, for one."""
        values = self.columns.get(fold(name), {}).values()
        if not values or not _are_among(listed_codes(condition), values):
            return False
        if isinstance(condition, Comparison) and condition.bounds:
            bounds = map(str, condition.bounds.values())
            return all(map(_is_number, [*values, *bounds]))
        return True

    def analysed_arms(self, intake: Intake) -> Values:
        """For each dummy arm that the `where`s keep, the arm that it is analysed in; in the arms' order."""
        column = intake.subjects.arm or ""
        arms = dict(self.columns[fold(column)])
        for name, condition in (*intake.subjects.where.items(), *intake.narrowed.items()):
            if self._answers(name, condition):
                values = self.columns[fold(name)]
                arms = {dummy: arm for dummy, arm in arms.items() if _meets(values[dummy], condition)}
        order = intake.subjects.ordered_levels(column)
        if not set(arms.values()) <= set(order):
            order = sorted_levels(arms.values())
        return dict(sorted(arms.items(), key=lambda pair: order.index(pair[1])))

    def blind_subjects(self, subjects: Subjects) -> Subjects:
        """Without the steps and conditions that the dummy arms stand in for."""
        blind = not_making(subjects, self.columns)
        return blind.model_copy(update={"where": self.others(subjects.where)})

    def blind_intake(self, intake: Intake) -> Intake:
        blind = {
            "subjects": self.blind_subjects(intake.subjects),
            "narrowed": self.others(intake.narrowed),
            "analysed_arms": self.analysed_arms(intake),
        }
        return intake.model_copy(update=blind)


def require_reference(intake: Intake, owner: str) -> None:
    """`intake` is a blind one."""
    reference = plain_label(intake.subjects.reference or "")
    arms = dict.fromkeys(intake.analysed_arms.values())
    if reference not in arms:
        raise ValueError(
            f"the reference arm {reference!r} of {owner} is not in `dummy_arms.allocation`, which after any "
            f"`recode` and `where` gives {', '.join(arms) or 'no arm'}"
        )


def _source(rule: Derivation) -> str:
    return fold(rule.inputs()[0])


def _before_recoding(rule: Derivation, levels: Values) -> Values | None:
    """The codes that give these levels, if each has just one."""
    codes = {plain_label(level): listed for level, listed in rule.levels.items()}
    if any(len(codes.get(level, [])) != 1 for level in levels.values()):
        return None
    return {dummy: plain_label(codes[level][0]) for dummy, level in levels.items()}


def _recoded(rule: Derivation, values: Values) -> Values | None:
    """None unless the rule gives each a level, and tells some apart."""
    levels = {}
    for dummy, value in values.items():
        listing = (level for level, codes in rule.levels.items() if _are_among([value], codes))
        level = next(listing, rule.other)
        if level is None:
            return None
        levels[dummy] = plain_label(level)
    return levels if len(set(levels.values())) > 1 else None


def _meets(value: str, condition: Condition) -> bool:
    is_listed = _are_among([value], listed_codes(condition))
    if not isinstance(condition, Comparison):
        return is_listed
    within_bounds = all(BOUND_TESTS[name](float(value), bound) for name, bound in condition.bounds.items())
    return within_bounds and not is_listed


def _are_among(labels: Iterable[str], others: Iterable[str]) -> bool:
    return set(map(plain_label, labels)) <= set(map(plain_label, others))


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
