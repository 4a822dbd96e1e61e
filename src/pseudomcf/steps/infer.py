from pseudomcf.infer.comparison import compare_methods
from pseudomcf.infer.defaults import review_defaults
from pseudomcf.infer.describe import baseline_table
from pseudomcf.infer.marginal import pseudo_values_by_target
from pseudomcf.infer.outcomes import Outcome, Outcomes
from pseudomcf.infer.settings import model_of, scheme_of
from pseudomcf.infer.strata import review_strata, strata_table
from pseudomcf.steps.task import Task
from pseudomcf.steps.trial import read_trial, write_review


def run(task: Task) -> None:
    trial, model, scheme = read_trial(task), model_of(task.settings), scheme_of(task.settings)
    stored = pseudo_values_by_target(trial, task.tables("estimate")["pseudo_values"])
    # The errors of weighted pseudo-values need the censoring model, which is quick to fit again.
    again = Outcomes(trial, scheme)
    outcomes = {t: again.at(t) if scheme.censoring_covariates else Outcome(stored[t]) for t in stored}
    tables = compare_methods(trial, outcomes, model) | {"baseline": baseline_table(trial)}
    reviews = [review_defaults(again, [t for t in stored if t[0] == task.settings["estimand"]], model)]
    if model.strata:
        tables["strata"] = strata_table(trial, model.strata, list(stored), model.confidence)
        reviews.append(review_strata(tables["strata"]))
    task.write(tables)
    write_review(task, reviews)
