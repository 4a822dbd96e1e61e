"""The variables that describe a subject: identifiers, population flags, the arm and the covariates.

Under ADaM's layout, a variable that has the name of one in the input has its type, label and values too.
"""

from collections.abc import Collection

import pandas as pd

from pseudomcf.config.blinding import real_columns
from pseudomcf.config.cdisc import is_actual_treatment, is_population_flag, numeric_version
from pseudomcf.config.editions import default
from pseudomcf.config.text import fold
from pseudomcf.report.trial.results import Results
from pseudomcf.submission.model import Variable, plain_values
from pseudomcf.submission.names import variable_names

_LABELS = {
    "STUDYID": "Study Identifier",
    "USUBJID": "Unique Subject Identifier",
    "ENDPOINT": "Endpoint",
    "DATACUT": "Data Cut",
    "DCUTDTC": "Data Cut-off Date",
}
_OWN_FLAG = "POPFL"


class SubjectLevel:
    """Values are indexed by subject. `reserved` are the names of the data sets' other variables."""

    def __init__(self, results: Results, cut: str, reserved: Collection[str]) -> None:
        self._results = results
        self._study = results.study
        self._follows_adam = default("data_sets", results.study.edition) == "adam"
        tables = results.tables
        self._subjects = pd.Index(tables["covariates"]["subject"])
        self._stored = tables["as_stored"].set_axis(self._subjects)
        self._labels = tables["input_labels"].set_index("column")["label"]

        fixed = [*self._identifiers(), *self._treatment(), *self._context(cut)]
        taken = [*reserved, *(variable.name for variable in fixed)]
        self.common = [*fixed, *self._copied_beside(fixed, taken)]  # in every data set
        self.covariates = self._covariates([*reserved, *(variable.name for variable in self.common)])

    def _constant(self, name: str, label: str, value: str) -> Variable:
        return Variable(name, label, pd.Series(value, self._subjects, dtype="str"))

    def _copy(self, name: str, column: str, label: str) -> Variable:
        """`label` serves if the input has none."""
        label = self._input_label(column) or label
        return Variable(name, label, self._stored[fold(column)], column, "copied")

    def _input_label(self, column: str) -> str:
        return str(self._labels.get(fold(column), ""))

    def _identifiers(self) -> list[Variable]:
        study = self._constant("STUDYID", _LABELS["STUDYID"], self._study.study)
        subject = Variable("USUBJID", _LABELS["USUBJID"], self._subjects.to_series(), "subject")
        if not self._follows_adam:
            return [study, subject]
        if self._is_filled("STUDYID"):
            study = self._copy("STUDYID", "STUDYID", study.label)
        if self._is_filled("USUBJID") and self._stored[fold("USUBJID")].is_unique:
            subject = self._copy("USUBJID", "USUBJID", subject.label)
        return [study, subject]

    def _is_filled(self, column: str) -> bool:
        return fold(column) in self._stored and bool(self._stored[fold(column)].ne("").all())

    def _treatment(self) -> list[Variable]:
        actual = self._is_actual()
        name = "TRTA" if actual and self._follows_adam else "TRTP"
        label = "Actual Treatment" if actual else "Planned Treatment"
        arm = self._results.tables["follow_up"].set_index("subject")["arm"].loc[self._subjects]
        positions = {one: position for position, one in enumerate(self._results.stored_arms)}
        number = Variable(f"{name}N", f"{label} (N)", arm.map(positions), "arm")
        column = self._arm_numbers(arm) if self._follows_adam else None
        if column:
            values = self._stored[fold(column)]
            if (values % 1 == 0).all():
                values = values.astype("int64")
            number = number._replace(values=values, source=column, role="copied")
        return [Variable(name, label, arm, "arm"), number]

    def _is_actual(self) -> bool:
        """By the name of the arm's column, or of one that it is made from, or by its label."""
        subjects = self._study.subjects
        if subjects.arm is None:
            return False
        if any(map(is_actual_treatment, real_columns(subjects, [subjects.arm]))):
            return True
        return "actual" in fold(self._input_label(subjects.arm)).split()

    def _arm_numbers(self, arm: pd.Series) -> str | None:
        """The input's column that has one number for each arm, if any."""
        source = self._study.subjects.arm
        if source is None or self._study.dummy_arms:
            return None
        for column in (source, numeric_version(source)):
            values = self._stored.get(fold(column))
            if values is None or not pd.api.types.is_numeric_dtype(values) or values.hasnans:
                continue
            pairs = set(zip(arm, values, strict=True))
            if len(pairs) == arm.nunique() == values.nunique():
                return column
        return None

    def _context(self, cut: str) -> list[Variable]:
        cutoff = str(self._study.cutoff or "")
        values = {"ENDPOINT": self._study.endpoint_name, "DATACUT": cut, "DCUTDTC": cutoff}
        return [self._constant(name, _LABELS[name], value) for name, value in values.items()]

    def _copied_beside(self, fixed: list[Variable], taken: Collection[str]) -> list[Variable]:
        """The config's identifier if USUBJID is another, and the population flags."""
        if not self._follows_adam:
            return []
        flags = self._population_flags()
        columns = list(flags)
        subject = next(variable for variable in fixed if variable.name == "USUBJID")
        identifier = self._study.subjects.id
        if subject.role == "copied" and fold(identifier) != fold(subject.source):
            columns.insert(0, identifier)
        names = variable_names(columns, [*taken, _OWN_FLAG])
        variables = [self._copy(names[column], column, column) for column in columns]
        if not flags:
            variables.append(self._constant(_OWN_FLAG, "Analysis Population Flag", "Y"))
        return variables

    def _population_flags(self) -> list[str]:
        """The input's flags that chose the subjects, and that each of them has."""
        intake = self._study.intake()
        in_conditions = [*intake.subjects.where, *intake.narrowed]
        tested = {fold(column): column for column in in_conditions}  # once, however it is spelt
        flags = [column for column in tested.values() if is_population_flag(column)]
        held = [column for column in flags if fold(column) in self._stored]
        return [column for column in held if set(self._stored[fold(column)]) == {"Y"}]

    def _covariates(self, taken: Collection[str]) -> list[Variable]:
        analysed = self._results.tables["covariates"].set_index("subject")
        present = {fold(one.name) for one in self.common if one.role == "copied" and _keeps_name(one)}
        columns = [column for column in analysed.columns if fold(column) not in present]
        names = variable_names(columns, taken)
        variables = []
        for column in columns:
            chosen = self._study.labels.get(column)
            given = self._input_label(column)
            if self._follows_adam:
                label = given or chosen
                values = self._stored.get(fold(column), analysed[column])
            else:
                label = chosen or given
                values = analysed[column]
            variables.append(
                Variable(names[column], label or column, plain_values(values), column, "covariate")
            )
        return variables


def _keeps_name(variable: Variable) -> bool:
    return fold(variable.name) == fold(variable.source)
