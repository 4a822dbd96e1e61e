"""What readers are shown in place of the names in a config and its data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from pseudomcf import mention
from pseudomcf.config.study import Study
from pseudomcf.config.text import fold
from pseudomcf.errors import AnalysisError
from pseudomcf.labels import ARM

if TYPE_CHECKING:
    import pandas as pd


def file_labels_among(tables: Mapping[str, "pd.DataFrame"]) -> dict[str, str]:
    """The columns' labels in their file, if an analysis's tables have them."""
    if "input_labels" not in tables:
        return {}
    columns = tables["input_labels"]
    return dict(zip(columns["column"], columns["label"], strict=True))


@dataclass(frozen=True)
class Names:
    """A thing's own `label` comes first, then `labels`, then a column's label in its file, then its name."""

    config: Mapping[str, Any]  # as a manifest of any release stores it
    file_labels: Mapping[str, str] = field(default_factory=dict)  # by the column's folded name

    @classmethod
    def of(cls, study: Study, file_labels: Mapping[str, str] | None = None) -> Self:
        config = study.model_dump(include={"labels", "endpoints", "analyses", "intercurrent"})
        return cls(config, file_labels or {})

    @classmethod
    def among(cls, study: Study, tables: Mapping[str, "pd.DataFrame"]) -> Self:
        return cls.of(study, file_labels_among(tables))

    def fact(self, marked: str) -> str:
        """With a label for each mention."""
        return mention.resolved(marked, self._mentioned)

    def error(self, error: AnalysisError) -> AnalysisError:
        """The same, with its fact in labels."""
        fact = self.fact(error.marked)
        return error if fact == error.fact else AnalysisError(fact, error.remedy)

    def _mentioned(self, kind: str, names: Sequence[str]) -> str:
        """Each kind of mention is named after its method here."""
        return str(getattr(self, kind)(*names))

    def _section(self, key: str) -> Mapping[str, Any]:
        return self.config.get(key) or {}

    def label(self, name: str, entry: Mapping[str, Any] | None = None) -> str:
        """`entry` is the thing's settings, if it has any."""
        own = entry.get("label") if entry else None
        return str(own or self._section("labels").get(name, name))

    def column(self, name: str) -> str:
        """A file's label that several columns share would not tell them apart."""
        in_file = self.file_labels.get(fold(name))
        is_telling = bool(in_file) and list(self.file_labels.values()).count(in_file or "") == 1
        if in_file and is_telling and name not in self._section("labels"):
            return in_file
        return self.label(name)

    def level(self, column: str, level: str) -> str:
        return str(self._section("labels").get(f"{column}[{level}]", level))

    def level_phrase(self, column: str, level: str) -> str:
        """`stage 2`. A label may end in a number, as `Age Group 1` does, so a colon follows it."""
        label = self.column(column)
        colon = "" if label == column else ":"
        return f"{label}{colon} {self.level(column, level)}"

    def term(self, term: str) -> str:
        """Of a regression: a column, COLUMN[LEVEL], or arm[ARM]:TERM."""
        if term.startswith(f"{ARM}[") and "]:" in term:
            arm, _, other = term.partition("]:")
            return f"{self.term(arm + ']')} by {self.term(other)}"
        column, bracket, rest = term.partition("[")
        if not bracket or not rest.endswith("]"):
            return self.column(term)
        level = rest.removesuffix("]")
        if column == ARM:
            return self.arm(level)
        return f"{self.column(column)}: {self.level(column, level)}"

    def analysis(self, name: str) -> str:
        """An endpoint or a named analysis."""
        return self.label(name, self._section("endpoints").get(name) or self._section("analyses").get(name))

    def analysis_with_name(self, name: str) -> str:
        """For the analyst, who needs the name too: it is the folder's, and the key in the config."""
        label = self.analysis(name)
        return name if label == name else f"{label} ({name})"

    def intercurrent(self, name: str) -> str:
        return self.label(name, self._section("intercurrent").get(name))

    def component(self, endpoint: str, name: str) -> str:
        """Events of `records` bear the endpoint's name, and the composite strategy's their own."""
        components = self._section("endpoints").get(endpoint, {}).get("components") or {}
        if name in components:
            return self.label(name, components[name])
        if name == endpoint:
            return self.analysis(name)
        return self.intercurrent(name)

    def arm(self, arm: str) -> str:
        """A bare code would read as a number, so it becomes `Arm 1`."""
        return f"Arm {arm}" if self._is_code(arm) else self.label(arm)

    def arm_phrase(self, arm: str) -> str:
        return f"arm {arm}" if self._is_code(arm) else f"the {self.label(arm)} arm"

    def _is_code(self, arm: str) -> bool:
        if arm in self._section("labels"):
            return False
        return len(arm) == 1 or not any(character.isalpha() for character in arm)
