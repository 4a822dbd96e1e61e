rule compare:
    """The regressions' treatment effects beside the nonparametric and augmented ones."""
    input:
        **TRIAL,
        pseudo_values=WORK / "{cut}/{analysis}/pseudo_values.parquet",
        coefficients=WORK / "{cut}/{analysis}/coefficients.parquet",
        settings=WORK / "{cut}/{analysis}/compare.json",
    output:
        comparison=WORK / "{cut}/{analysis}/comparison.parquet",
        ratios=WORK / "{cut}/{analysis}/ratios.parquet",
        precision=WORK / "{cut}/{analysis}/precision.parquet",
        review=WORK / "{cut}/{analysis}/compare_review.parquet",
    log:
        WORK / "{cut}/{analysis}/compare.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("analyse.run")


rule assumptions:
    """Censoring in each arm, and warnings of the assumptions that the data strain."""
    input:
        **TRIAL,
        settings=WORK / "{cut}/{analysis}/assumptions.json",
    output:
        censoring_curves=WORK / "{cut}/{analysis}/censoring_curves.parquet",
        censoring_test=WORK / "{cut}/{analysis}/censoring_test.parquet",
        review=WORK / "{cut}/{analysis}/assumptions_review.parquet",
    log:
        WORK / "{cut}/{analysis}/assumptions.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("analyse.run")
