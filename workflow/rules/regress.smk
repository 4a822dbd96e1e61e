rule regress:
    """The unadjusted and adjusted regressions of the pseudo-values."""
    input:
        **TRIAL,
        pseudo_values=WORK / "{cut}/{analysis}/pseudo_values.parquet",
        settings=WORK / "{cut}/{analysis}/regress.json",
    output:
        coefficients=WORK / "{cut}/{analysis}/coefficients.parquet",
        terms=WORK / "{cut}/{analysis}/terms.parquet",
        adjusted_means=WORK / "{cut}/{analysis}/adjusted_means.parquet",
        review=WORK / "{cut}/{analysis}/regress_review.parquet",
    log:
        WORK / "{cut}/{analysis}/regress.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("analyse.run")
