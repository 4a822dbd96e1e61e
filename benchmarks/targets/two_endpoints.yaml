# The commands' benchmark keeps this config as the example changes. Its data are synthetic.
study: ORATORIO-style example
population: Intent-to-treat
synthetic: true
time_unit: years

subjects:
  path: adsl.csv
  id: USUBJID
  where: {ITTFL: Y}
  arm: TRT01P
  reference: Placebo
  start: RANDDT
  end: EOSDT
  terminal: DTHDT
  withdrew: {where: {DCSREAS: WITHDRAWAL}}

endpoints:
  ccdp12:
    label: 12-week composite progression
    components: &scales
      edss:
        label: EDSS
        path: adms.parquet
        where: {PARAMCD: EDSS}
        time: ADT
        value: AVAL
        progression: edss
      walk:
        label: Timed 25-foot walk
        path: adms.parquet
        where: {PARAMCD: T25FW}
        time: ADT
        value: AVAL
        progression: timed
        ceiling: 180
      pegs:
        label: 9-hole peg test
        path: adms.parquet
        where: {PARAMCD: NHPT}
        time: ADT
        value: AVAL
        progression: timed
        ceiling: 300
    confirmation: {days: 84, impute_withdrawn: true}

  ccdp12_repeated:
    label: Repeated 12-week composite progression
    components: *scales
    confirmation: {days: 84, impute_withdrawn: true, repeat: true}

analysis:
  tau: [3, 2]
  covariates: [EDSSBL, NHPTBL, T25FWBL, T2VOLBL, BRVOLBL, AGE]
  within: [arm]
  marginal: true
  subgroups: [SEX]
  effect_curve: true
  component_shares: true
  conventional: true

labels:
  EDSSBL: Baseline EDSS
  NHPTBL: Baseline 9-hole peg test (s)
  T25FWBL: Baseline 25-foot walk (s)
  T2VOLBL: T2 lesion volume (mL)
  BRVOLBL: Brain volume (mL)
  AGE: Age (years)
  SEX: Sex
