"""Both estimands at every tau."""

from dataclasses import replace

from pseudomcf.report.model import Section
from pseudomcf.report.trial import estimates_offers as offers
from pseudomcf.report.trial.primary import estimate_table
from pseudomcf.report.trial.results import Results
from pseudomcf.report.trial.tables import stack_tables
from pseudomcf.wording import ESTIMAND_NAMES, capitalised


def section(results: Results) -> Section:
    others = [estimand for estimand in ESTIMAND_NAMES if estimand != results.estimand]
    targets = [
        results.at(tau, estimand) for estimand in [results.estimand, *others] for tau in results.analysis.tau
    ]
    stacked = stack_tables((at.scale, estimate_table(at, "Estimate")) for at in targets)
    definitions = [at.definition for at in targets]
    notes = list(dict.fromkeys([*definitions, *stacked.notes]))
    table = replace(stacked, name=offers.ESTIMATES.name, title=offers.ESTIMATES.title, notes=notes)
    return Section(capitalised(results.both_abbreviations), [table])
