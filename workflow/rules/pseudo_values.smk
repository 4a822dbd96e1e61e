rule estimate:
    """Each arm's MCF and AUMCF."""
    input:
        **TRIAL,
        settings=WORK / "{cut}/{analysis}/estimate.json",
    output:
        arms=WORK / "{cut}/{analysis}/arms.parquet",
        review=WORK / "{cut}/{analysis}/estimate_review.parquet",
    log:
        WORK / "{cut}/{analysis}/estimate.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("analyse.run")


rule pseudo_values:
    """Each subject's pseudo-value of the MCF and AUMCF."""
    input:
        **TRIAL,
        settings=WORK / "{cut}/{analysis}/pseudo_values.json",
    output:
        pseudo_values=WORK / "{cut}/{analysis}/pseudo_values.parquet",
        review=WORK / "{cut}/{analysis}/pseudo_values_review.parquet",
    log:
        WORK / "{cut}/{analysis}/pseudo_values.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("analyse.run")
