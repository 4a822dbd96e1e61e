# Rules of `pseudomcf simulate` and `pseudomcf power`.
rule simulate_trials:
    """One part of a study's synthetic trials, analysed."""
    input:
        settings=WORK / "{study}/{part}/simulate_trials.json",
    output:
        files=directory(WORK / "{study}/{part}/simulate_trials.files"),
    log:
        WORK / "{study}/{part}/simulate_trials.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("simulate.trials")


rule simulate_summary:
    """A study's tables and figures."""
    input:
        trials=planned("simulate_trials"),
        settings=WORK / "{study}/simulate_summary.json",
    output:
        files=directory(WORK / "{study}/simulate_summary.files"),
    log:
        WORK / "{study}/simulate_summary.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("simulate.summary")


rule simulate_report:
    """The report of all studies."""
    input:
        summaries=planned("simulate_summary"),
        settings=WORK / "simulate_report.json",
    output:
        files=directory(WORK / "simulate_report.files"),
    log:
        WORK / "simulate_report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("simulate.report")


rule power_trials:
    """Each method's power in synthetic trials of one size."""
    input:
        settings=WORK / "{size}/power_trials.json",
    output:
        power=WORK / "{size}/power.parquet",
    log:
        WORK / "{size}/power_trials.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("power.trials")


rule power_report:
    """The power curves, and the sample size that they give."""
    input:
        power=planned("power_trials"),
        settings=WORK / "power_report.json",
    output:
        files=directory(WORK / "power_report.files"),
    log:
        WORK / "power_report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("power.report")
