# A SYNTHETIC trial shaped like ORATORIO (ocrelizumab in primary progressive multiple sclerosis).
# No real patient is in these files, and the results say nothing about the drug.
edition: 2
study: ORATORIO-style example
population: Intent-to-treat
synthetic: true
time_unit: years

subjects:
  path: examples/oratorio/adsl.csv
  id: USUBJID
  where: {ITTFL: Y}
  arm: TRT01P
  reference: Placebo
  start: RANDDT
  end: EOSDT
  terminal: DTHDT
  withdrew: {where: {DCSREAS: WITHDRAWAL}}
  derived:
    AGEGRP: {bin: AGE, breaks: [46], labels: [45 or younger, Over 45]}

endpoints:
  # The first endpoint is the primary one. Here each component counts at most once a subject.
  ccdp12:
    label: 12-week composite progression
    components: &scales
      edss: &visits
        label: EDSS
        path: examples/oratorio/adms.parquet
        where: {PARAMCD: EDSS}
        time: ADT
        value: AVAL                 # a day's values are averaged
        progression: edss           # up by 1.0, or by 0.5 from above 5.5; `timed` is up by 20%
      walk: {<<: *visits, label: Timed 25-foot walk, where: {PARAMCD: T25FW}, progression: timed, ceiling: 180}
      pegs: {<<: *visits, label: 9-hole peg test, where: {PARAMCD: NHPT}, progression: timed, ceiling: 300}
    confirmation: &confirmation
      days: 84
      terminal_within: 92           # the longest planned gap between visits: 12 weeks, each visit ± 4 days
    analysis:                       # for this endpoint alone, on top of `analysis` below
      subgroups: [AGEGRP, SEX]
      effect_curve: true
      component_shares: true
      conventional: true
      survival: true

  # Counting withdrawers' unconfirmed onsets also counts rating errors, against the arm with more withdrawals.
  ccdp12_imputed:
    label: 12-week composite progression with imputed onsets
    role: sensitivity
    components: *scales
    confirmation: {<<: *confirmation, impute_withdrawn: true}
    details: false                  # its result, curves and counts, without the diagnostics

  ccdp24:
    label: 24-week composite progression
    components: *scales
    confirmation: {<<: *confirmation, days: 168}
    details: false

  # After each event the onset value becomes the reference, so a component can count again.
  ccdp12_repeated:
    label: Repeated 12-week composite progression
    components: *scales
    confirmation: {<<: *confirmation, repeat: true}
    details: false

analysis:
  tau: 3
  covariates: [EDSSBL, NHPTBL, T25FWBL, T2VOLBL, BRVOLBL, AGE]
  survival: false

# Each is the primary analysis again, but for what it sets.
analyses:
  unadjusted: {label: Without covariates, covariates: []}
  ratio: {label: As a ratio, role: supplementary, link: log}
  unaided:
    label: Walking without aid
    role: supplementary
    population: Baseline EDSS under 6
    where: {EDSSBL: {below: 6}}

labels:
  EDSSBL: Baseline EDSS
  NHPTBL: Baseline 9-hole peg test (s)
  T25FWBL: Baseline 25-foot walk (s)
  T2VOLBL: T2 lesion volume (mL)
  BRVOLBL: Brain volume (mL)
  AGE: Age (years)
  AGEGRP: Age group
  SEX: Sex
