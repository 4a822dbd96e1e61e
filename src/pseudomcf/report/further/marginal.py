"""The marginal effect from covariate slopes of each arm's own."""

from pseudomcf.report.further import marginal_offers as offers
from pseudomcf.report.further.shared import TWO_SIDED, both_scales, both_scales_columns, names
from pseudomcf.report.model import Paragraph, Row, Section, Table
from pseudomcf.report.trial.results import Results
from pseudomcf.wording import listed, se_name


def section(results: Results) -> Section:
    analysis = results.analysis
    adjusted_for = [results.label(name) for name in analysis.covariates]
    if analysis.strata:
        adjusted_for.append("the strata")
    terms = listed(adjusted_for)
    table = Table(
        offers.MARGINAL.name,
        f"Marginal treatment effect: {results.quantity}",
        both_scales_columns(results),
        [Row([results.contrast(arm), *both_scales(results, arm, "marginal")]) for arm in results.effects],
        [
            results.definition,
            f"Adjusted for {terms}, with slopes for each arm, and averaged over all subjects.",
            TWO_SIDED,
        ],
    )
    methods = (
        f"For the marginal effect, each arm's pseudo-values were regressed linearly on {terms}, and each "
        "fit was averaged over all subjects. The difference and ratio contrast those averages. Their "
        f"variance is the {se_name(analysis.se)} one of the fit, plus that of the covariate means."
    )
    if analysis.strata:
        methods += f" It holds under randomization stratified by {names(results, analysis.strata)}."
    return Section("Marginal effect", [table], [Paragraph(methods, "Marginal effect.")])
