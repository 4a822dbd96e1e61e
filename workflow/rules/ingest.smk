rule ingest_subjects:
    """Who is analysed, in which arm, from when to when."""
    input:
        data=data_files("ingest_subjects"),
        settings=WORK / "{cut}/{analysis}/ingest_subjects.json",
    output:
        subjects=WORK / "{cut}/{analysis}/subjects.parquet",
        dropped=WORK / "{cut}/{analysis}/dropped.parquet",
        later_arms=WORK / "{cut}/{analysis}/later_arms.parquet",
        review=WORK / "{cut}/{analysis}/ingest_subjects_review.parquet",
    log:
        WORK / "{cut}/{analysis}/ingest_subjects.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("ingest.subjects")


rule ingest_covariates:
    """The subjects' columns that the analysis adjusts for or groups by."""
    input:
        data=data_files("ingest_covariates"),
        subjects=planned("ingest_subjects", "subjects"),
        settings=WORK / "{cut}/{analysis}/ingest_covariates.json",
    output:
        covariates=WORK / "{cut}/{analysis}/covariates.parquet",
        as_stored=WORK / "{cut}/{analysis}/as_stored.parquet",
        input_labels=WORK / "{cut}/{analysis}/input_labels.parquet",
        review=WORK / "{cut}/{analysis}/ingest_covariates_review.parquet",
    log:
        WORK / "{cut}/{analysis}/ingest_covariates.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=2000,
    shell:
        step("ingest.covariates")


rule ingest_endpoint:
    """The rows that an endpoint is derived from, and those of the intercurrent events, as typed tables."""
    input:
        data=data_files("ingest_endpoint"),
        subjects=planned("ingest_subjects", "subjects"),
        settings=WORK / "{cut}/{analysis}/ingest_endpoint.json",
    output:
        records=WORK / "{cut}/{analysis}/records.parquet",
        occurrences=WORK / "{cut}/{analysis}/occurrences.parquet",
        assessments=WORK / "{cut}/{analysis}/assessments.parquet",
        relapses=WORK / "{cut}/{analysis}/relapses.parquet",
        intercurrent=WORK / "{cut}/{analysis}/intercurrent.parquet",
        row_findings=WORK / "{cut}/{analysis}/row_findings.parquet",
    log:
        WORK / "{cut}/{analysis}/ingest_endpoint.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=4000,
    shell:
        step("ingest.endpoint")
