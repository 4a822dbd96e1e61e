# yaml-language-server: $schema=config.schema.json
# Put in your own file and column names. Paths start from this file's folder.
# `pseudomcf check config.yaml` lists what is left to mend, and `pseudomcf run config.yaml` writes the report.
edition: 2                          # the safe defaults
study: My trial
time_unit: years                    # of tau and the results: days, weeks, months or years
# input_time_unit: days             # of numeric times in the files, if it is another
# cutoff: 2025-06-30                # analyse the study as it stood that day
# dummy_arms: {allocation: {Placebo: 1, Active: 1}}   # rehearse before unblinding

subjects:
  path: subjects.csv                # CSV, Excel, Parquet, SAS, Stata, SPSS or Dataset-JSON
  id: subject                       # every file names the subject in this column
  arm: arm
  reference: Placebo
  # where: {ITTFL: Y, AGE: {at_least: 18}}
  # start: RANDDT                   # time zero; needed if times are dates
  # end: EOSDT                      # needed for components
  # terminal: DTHDT                 # for components: what ends the count, such as death
  # join: [{path: labs.csv, columns: [CRP]}]
  # derived:
  #   LOGCRP: {log: CRP}
  #   AGEGRP: {bin: AGE, breaks: [65]}

endpoints:
  # Ready-made records: a row for each event, and one for each subject's end of follow-up.
  events:
    records:
      path: records.csv
      time: time
      status: status
      event: [1]
      terminal: [2]
      censored: [0]

  # Or derive events from listings, date columns and visits.
  # composite:
  #   components:
  #     infection: {path: adae.xpt, time: ASTDT, where: {AESER: Y}, episodes: {days: 7}}
  #     death: {time: DTHDT, weight: 2}
  #     edss: {path: adms.xpt, time: ADT, value: AVAL, where: {PARAMCD: EDSS}, progression: edss}
  #   confirmation:
  #     days: 84
  #     terminal_within: 98         # your longest planned gap between visits, in days
  #     repeat: false
  #   first_only: true              # time to the first event

analysis:
  tau: [2]                          # truncation times; the first is the primary one
  covariates: []                    # columns of the subjects file, such as [AGE, SEX]
  # estimand: aumcf                 # or mcf; both are always computed
  # missing: refuse                 # or impute or drop, for missing covariates
  # link: identity                  # or log, for ratios
  # censoring_covariates: [AGE]     # if censoring depends on them
  # subgroups: [SEX]
  # bootstrap: 2000
  # conventional: true              # Cox, Lin-Wei-Yang-Ying and negative binomial models
