"""One analysis's result tables, with the settings and words needed to present them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from pseudomcf.config.analysis import Analysis, RateModel
from pseudomcf.config.names import Names
from pseudomcf.config.strategies import under
from pseudomcf.config.study import Scope
from pseudomcf.config.text import fold
from pseudomcf.infer.decisions.reported import Reported, reported_result
from pseudomcf.infer.decisions.summary import is_estimated
from pseudomcf.numbers import RATIO_DECIMALS, decimals_for, plain
from pseudomcf.report.trial.among_cuts import AmongCuts
from pseudomcf.report.trial.order import rank, reordered
from pseudomcf.report.trial.reading import conditions
from pseudomcf.report.trial.terminal import DEATH, own_terminal
from pseudomcf.review import labelled, review_among
from pseudomcf.wording import (
    ESTIMAND_NAMES,
    RATE_MODEL_WORDS,
    capitalised,
    estimand_abbreviation,
    estimand_name,
    horizon,
    listed,
)

Record = dict[Any, Any]
UNADJUSTED = "Not adjusted for covariates."


@dataclass(frozen=True)
class Results:
    """Stands at one estimand and tau: the primary ones, unless `at` chose others."""

    study: Scope
    tables: Mapping[str, pd.DataFrame]
    target: tuple[str, float] | None = None
    among_cuts: AmongCuts = field(default_factory=AmongCuts)

    def at(self, tau: float, estimand: str = "") -> "Results":
        return replace(self, target=(estimand or self.estimand, tau))

    def select(self, table: str, **equal: Any) -> pd.DataFrame:
        """The rows whose columns have the given values and, if the table has them, this estimand and tau."""
        rows = self.tables[table]
        if "estimand" in rows:
            equal = {"estimand": self.estimand, "tau": self.tau} | equal
        chosen = np.ones(len(rows), dtype=bool)
        for column, value in equal.items():
            chosen &= rows[column].to_numpy() == value
        return self.in_arm_order(rows.take(np.flatnonzero(chosen)))

    def in_arm_order(self, rows: pd.DataFrame) -> pd.DataFrame:
        if "arm" in rows and self.arms != self.stored_arms:
            return reordered(rows, "arm", self.stored_arms, self.arms)
        return rows

    def rows(self, table: str, **equal: Any) -> list[Record]:
        return self.select(table, **equal).to_dict("records")

    @property
    def name(self) -> str:
        return self.study.name

    @property
    def estimated(self) -> bool:
        """Else there are only the counts and the curves."""
        return is_estimated(self.reported, self.tables)

    @property
    def population(self) -> str:
        return f"{self.population_name} (N = {sum(self.sizes.values())})"

    @property
    def population_name(self) -> str:
        named = self.study.named
        if not named or not named.where or named.population:
            return self.study.population
        return f"{self.study.whole_population}, where {conditions(self.study, named.where, self.names)}"

    @property
    def analysis(self) -> Analysis:
        return self.study.analysis

    @cached_property
    def reported(self) -> Reported:
        return reported_result(self.analysis)

    @property
    def rate_model(self) -> RateModel | None:
        """If it has one, it has no tau, and no estimate of each arm."""
        return self.analysis.rate_model

    @property
    def estimand(self) -> str:
        return self.target[0] if self.target else self.reported.estimand

    @property
    def tau(self) -> float:
        return self.target[1] if self.target else self.reported.tau

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The subjects of each arm."""
        return {row["arm"]: row["subjects"] for row in self.rows("exposure")}

    @cached_property
    def stored_arms(self) -> list[str]:
        """In the order of the result tables: the reference first."""
        return list(self.tables["exposure"]["arm"])

    @cached_property
    def arms(self) -> list[str]:
        """In the order shown, which may put the reference anywhere."""
        order = self.level_order(self.study.subjects.arm or "")
        return sorted(self.stored_arms, key=lambda arm: rank(arm, order))

    @property
    def reference(self) -> str:
        return self.stored_arms[0]

    @property
    def compared(self) -> list[str]:
        """The arms that are compared with the reference."""
        return [arm for arm in self.arms if arm != self.reference]

    @cached_property
    def _columns(self) -> dict[str, Record]:
        """What the subjects file says of each column, by its folded name."""
        if "input_labels" not in self.tables:
            return {}
        return {row["column"]: row for row in self.tables["input_labels"].to_dict("records")}

    def level_order(self, column: str) -> list[str]:
        """By the column's numeric companion; empty if it has none."""
        return list(self._columns.get(fold(column), {}).get("order", []))

    @cached_property
    def names(self) -> Names:
        return Names.among(self.study, self.tables)

    def review(self, *tables: str) -> pd.DataFrame:
        """The findings in those of these tables that it has, or else all, with their facts in labels."""
        chosen = {name: self.tables[name] for name in tables if name in self.tables}
        return labelled(review_among(chosen if tables else self.tables), self.names.fact)

    @property
    def model(self) -> str:
        return self.reported.method

    @property
    def is_ratio(self) -> bool:
        return self.reported.scale == "ratio"

    @property
    def effect_table(self) -> str:
        """The table that holds the regressions' treatment effects."""
        return self.reported.effects.table

    @property
    def arms_table(self) -> str:
        """The table that holds each arm's reported estimate."""
        assert self.reported.arms
        return self.reported.arms.table

    @property
    def effect_name(self) -> str:
        if self.rate_model:
            return capitalised(RATE_MODEL_WORDS[self.rate_model].ratio)
        return "Ratio" if self.is_ratio else "Difference"

    @property
    def measure_name(self) -> str:
        """Such as `AUMCF at 3 years`, or `Cox hazard ratio`."""
        if self.rate_model:
            words = RATE_MODEL_WORDS[self.rate_model]
            return f"{words.title} {words.ratio}"
        return self.quantity

    @property
    def effect_measure(self) -> str:
        """Such as `difference in the AUMCF at 3 years`."""
        if self.rate_model:
            return f"{self.measure_name} {self.span}"
        return f"ratio of the {self.quantity}" if self.is_ratio else f"difference in the {self.quantity}"

    @property
    def no_effect(self) -> int:
        return 1 if self.is_ratio else 0

    @cached_property
    def effects(self) -> dict[str, Record]:
        """The reported model's contrast of each arm with the reference, if the arm has one."""
        rows = self.rows(self.effect_table, method=self.model)
        return {row["arm"]: row for row in rows if pd.isna(row.get("problem"))}

    @cached_property
    def decimals(self) -> int:
        """For values on the estimand's scale, so that all tables round it alike."""
        return decimals_for(self.select("arms")["se"].max())

    @property
    def effect_decimals(self) -> int:
        return RATIO_DECIMALS if self.is_ratio else self.decimals

    @property
    def weighted(self) -> bool:
        endpoint = self.study.endpoint
        sources = [endpoint.records] if endpoint.records else list(endpoint.components.values())
        composite = [self.study.intercurrent[name] for name in under(self.analysis.strategies, "composite")]
        return any(source.weight != 1 for source in (*sources, *composite))

    @property
    def own_unit(self) -> str | None:
        """What the endpoint says that it counts, unless the composite strategy adds other events."""
        return None if under(self.analysis.strategies, "composite") else self.study.endpoint.unit

    @property
    def counted(self) -> str:
        """What the curves add up."""
        return self.own_unit or ("weighted events" if self.weighted else "events")

    @property
    def events(self) -> str:
        """What the reported result counts. A rate model ignores weights."""
        return "events" if self.weighted and self.rate_model else self.counted

    @property
    def first_only(self) -> bool:
        return self.study.endpoint.first_only

    @property
    def terminal_events(self) -> int:
        """How many there are, not counting the first events that `first_only` makes terminal."""
        exposure = self.tables["exposure"]
        first_events = exposure["subjects_with_events"].sum() if self.first_only else 0
        return int(exposure["terminal_events"].sum() - first_events)

    @property
    def terminal_label(self) -> str:
        """What ends follow-up for good, without an article: `death`, or `death or discontinuation`."""
        stopping = under(self.analysis.strategies, "while_on_treatment")
        labels = [self.intercurrent_label(name) for name in stopping]
        if own := own_terminal(self.study):
            labels.insert(0, own)
        return listed(labels, "or") if labels else DEATH

    @property
    def terminal_is_death(self) -> bool:
        return self.terminal_label.lower() == DEATH

    @property
    def survival_name(self) -> str:
        """What the Kaplan-Meier curve of the terminal events shows."""
        return "survival" if self.terminal_is_death else f"freedom from {self.terminal_label}"

    @property
    def is_probability(self) -> bool:
        return self.first_only and self.estimand == "mcf" and not self.weighted

    @property
    def unit(self) -> str:
        time_unit = self.study.time_unit
        if self.is_probability:
            return "proportion of subjects"
        if self.estimand == "mcf":
            return f"{self.counted} per subject"
        if self.first_only:
            return f"weighted {time_unit}" if self.weighted else time_unit
        if self.weighted and self.own_unit:
            return f"{self.own_unit} × {time_unit} per subject"
        event = "weighted event" if self.weighted else "event"
        return f"{event}-{time_unit} per subject"

    def amount(self, number: str) -> str:
        """With its unit, if it has one."""
        return number if self.is_probability else f"{number} {self.unit}"

    @property
    def abbreviation(self) -> str:
        """`MCF` or `AUMCF`; under `first_only`, `risk` or `RMTL`."""
        return self._if_weighted(estimand_abbreviation(self.estimand, self.first_only))

    @property
    def code(self) -> str:
        """The estimand in the data sets."""
        return estimand_abbreviation(self.estimand, self.first_only).upper()

    @property
    def both_abbreviations(self) -> str:
        return listed(self.at(self.tau, estimand).abbreviation for estimand in ESTIMAND_NAMES)

    @property
    def full_name(self) -> str:
        return self._if_weighted(estimand_name(self.estimand, self.first_only))

    def _if_weighted(self, name: str) -> str:
        """An MCF counts weights by definition, and a risk does not."""
        return f"weighted {name}" if self.first_only and self.weighted else name

    @property
    def one_time_unit(self) -> str:
        """Such as `year`."""
        return self.study.time_unit.removesuffix("s")

    @property
    def time(self) -> str:
        return horizon(self.tau, self.study.time_unit)

    @property
    def span(self) -> str:
        return "over the whole follow-up" if self.rate_model else f"up to {self.time}"

    @property
    def quantity(self) -> str:
        """Such as `AUMCF at 3 years`."""
        if self.rate_model:
            return f"{RATE_MODEL_WORDS[self.rate_model].quantity} {self.span}"
        return f"{self.abbreviation} at {self.time}"

    @property
    def scale(self) -> str:
        """For an axis or a heading."""
        return f"{capitalised(self.quantity)} ({self.unit})"

    @property
    def definition(self) -> str:
        if self.rate_model:
            return f"{capitalised(self.measure_name)}: it compares the {self.quantity}."
        if self.is_probability:
            return "Risk: the probability of having had a first event by then."
        return f"{capitalised(self.abbreviation)}: {self.full_name}, in {self.unit}."

    @property
    def level(self) -> str:
        return f"{plain(100 * self.analysis.confidence)}%"

    @property
    def alpha(self) -> float:
        """The two-sided level of significance."""
        return 1 - self.analysis.confidence

    @property
    def ci(self) -> str:
        return f"{self.level} CI"

    @property
    def adjustment(self) -> str:
        names = [self.label(name) for name in self.analysis.covariates]
        text = f"adjusted for {listed(names)}" if names else "without covariates"
        if self.rate_model and self.analysis.strata:  # the regression has no strata
            text += f", stratified by {listed(map(self.label, self.analysis.strata))}"
        return text

    @property
    def adjustment_note(self) -> str:
        """For a table whose effects all come from the reported regression's terms."""
        return f"{capitalised(self.adjustment)}." if self.analysis.covariates else UNADJUSTED

    def adjustment_of(self, adjusted: str) -> str:
        """For a table of several methods, of which only the `adjusted` use the covariates."""
        if not self.analysis.covariates:
            return UNADJUSTED
        return f"{adjusted} are {self.adjustment}; the others are not."

    @property
    def methods_note(self) -> str:
        regressions = "adjusted and marginal regressions" if self.analysis.marginal else "adjusted regression"
        return self.adjustment_of(f"Augmentation and the {regressions}")

    @property
    def short_title(self) -> str:
        """Without a named analysis's endpoint."""
        return self.names.analysis(self.name)

    @property
    def title(self) -> str:
        return f"{self.short_title} ({self.endpoint_title()})" if self.study.named else self.short_title

    @property
    def heading(self) -> str:
        kind = "Analysis" if self.study.named else "Endpoint"
        return f"{kind}: {self.title}"

    def endpoint_title(self, name: str = "") -> str:
        return self.names.analysis(name or self.study.endpoint_name)

    def label(self, column: str) -> str:
        return self.names.column(column)

    def component_label(self, name: str) -> str:
        return self.names.component(self.study.endpoint_name, name)

    def intercurrent_label(self, name: str) -> str:
        return self.names.intercurrent(name)

    def arm_label(self, arm: str) -> str:
        return self.names.arm(arm)

    def arm_phrase(self, arm: str) -> str:
        return self.names.arm_phrase(arm)

    def arm_heading(self, arm: str) -> str:
        return f"{self.arm_label(arm)}\n(N = {self.sizes[arm]})"

    def contrast(self, arm: str) -> str:
        return f"{self.arm_label(arm)} vs {self.arm_label(self.reference)}"

    @property
    def arm_sizes(self) -> str:
        """A note for tables that do not show each arm's N."""
        sizes = [f"{size} ({self.arm_label(arm)})" for arm, size in self.sizes.items()]
        return f"N = {listed(sizes)}."
