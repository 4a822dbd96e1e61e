rule review:
    """Everything that was left out, merged, imputed or odd."""
    input:
        reviews=planned(["ingest_subjects", "ingest_covariates", "derive", "check_follow_up", *ANALYSES], "review"),
        follow_up=planned("derive", "follow_up"),
        input_labels=planned("ingest_covariates", "input_labels"),
        settings=WORK / "{cut}/review.json",
    output:
        data_review=WORK / "{cut}/data_review.parquet",
        review_counts=WORK / "{cut}/review_counts.parquet",
    log:
        WORK / "{cut}/review.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("report.review")


rule summarise:
    """A row for each analysis and arm: its treatment effect, or why it has none."""
    input:
        follow_up=planned("derive", "follow_up"),
        later_arms=planned("ingest_subjects", "later_arms"),
        tables=planned(ANALYSES),
        input_labels=planned("ingest_covariates", "input_labels"),
        looks=at_looks("summarise", "look"),
        settings=WORK / "{cut}/summarise.json",
    output:
        summary=WORK / "{cut}/summary.parquet",
        look_tests=WORK / "{cut}/look_tests.parquet",
    log:
        WORK / "{cut}/summarise.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("report.summarise")


rule figures:
    """An analysis's figures, as PDF, PNG and SVG."""
    input:
        tables=planned(ANALYSES),
        input_labels=planned("ingest_covariates", "input_labels"),
        settings=WORK / "{cut}/{analysis}/figures.json",
    output:
        files=report(
            directory(WORK / "{cut}/{analysis}/figures.files"),
            patterns=["figures/{figure}.png"],
            category="Figures",
            subcategory="{cut}: {analysis}",
            labels={"figure": "{figure}"},
        ),
    log:
        WORK / "{cut}/{analysis}/figures.log",
    conda:
        ENVIRONMENT
    priority: 1  # the longest of the jobs that the report waits for
    resources:
        mem_mb=2000,
    shell:
        step("report.figures")


rule datasets:
    """An analysis's data sets for submission, as XPT and Dataset-JSON, with define.xml."""
    input:
        **TRIAL,
        dropped=planned("ingest_subjects", "dropped"),
        as_stored=planned("ingest_covariates", "as_stored"),
        input_labels=planned("ingest_covariates", "input_labels"),
        tables=planned(ANALYSES),
        settings=WORK / "{cut}/{analysis}/datasets.json",
    output:
        files=directory(WORK / "{cut}/{analysis}/datasets.files"),
    log:
        WORK / "{cut}/{analysis}/datasets.log",
    conda:
        ENVIRONMENT
    priority: -1  # nothing waits for it, so it can run beside the report
    resources:
        mem_mb=2000,
    shell:
        step("submission.datasets")


rule report:
    """The HTML report, and its tables as CSV and RTF."""
    input:
        summary=WORK / "{cut}/summary.parquet",
        look_tests=at_looks("report", "summarise", "look_tests"),
        review_counts=WORK / "{cut}/review_counts.parquet",
        tables=planned(ANALYSES),
        dropped=planned("ingest_subjects", "dropped"),
        follow_up=planned("derive", "follow_up"),
        events=planned("derive", "events"),
        intercurrent_events=planned("derive", "intercurrent_events"),
        input_labels=planned("ingest_covariates", "input_labels"),
        cautions=planned("check_follow_up"),
        figures=planned("figures"),
        settings=WORK / "{cut}/report.json",
    output:
        files=report(
            directory(WORK / "{cut}/report.files"),
            htmlindex="report.html",
            category="Report",
            labels={"cut": "{cut}"},
        ),
    log:
        WORK / "{cut}/report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("report.report")


rule overview:
    """With several data cuts, each analysis's effect across them, and the tests of all looks."""
    input:
        tables=planned(ANALYSES),
        input_labels=planned("ingest_covariates", "input_labels"),
        cautions=planned("check_follow_up"),
        summaries=planned("summarise"),
        settings=WORK / "overview.json",
    output:
        files=directory(WORK / "overview.files"),
    log:
        WORK / "overview.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("report.overview")
