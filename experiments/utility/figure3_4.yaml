# Sun (2019), Figure 3.4, as PFS. The means are unstated there, and the last policy is not in it.
name: utility_figure3_4
description: Staffing under two cost utilities
problem:
  type: normal
  means: [
    0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95,
    1,
  ]
policies:
  - equal
  - {type: ms_uocba, label: MS-OCBA, allocate_by: mean, variances: known}
  - {type: ms_uocba, label: MS-UOCBA, variances: known}
  - {type: eui, label: EUI, initial: 0, variances: known}
  - {type: auto, variances: known}
budgets: [100, 500, 1000, 2000, 4000, 7000, 10000]
replications: 1000
figures: [{type: pfs, intervals: bars}]
sweep:
  utility: {U1: exp(10*mean - 10), U2: -exp(-4*mean) - mean}
