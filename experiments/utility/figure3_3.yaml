# Sun (2019), Figure 3.3, as PFS. The last policy is not in the chapter.
name: utility_figure3_3
description: Choosing among nineteen lotteries
problem:
  type: bernoulli
  means: [
    0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95,
  ]
  features:
    prize: [
      20, 10, 6.66666667, 5, 4, 3.33333333, 2.85714286, 2.5, 2.22222222, 2, 1.81818182, 1.66666667,
      1.53846154, 1.42857143, 1.33333333, 1.25, 1.17647059, 1.11111111, 1.05263158,
    ]
utility: (prize - 1) * mean**1.1 - (1 - mean)**100
policies:
  - equal
  - {type: ms_uocba, label: MS-OCBA, allocate_by: mean}
  - {type: ms_uocba, label: MS-UOCBA}
  - {type: eui, label: EUI, initial: 0}
  - {type: auto}
budgets: [100, 500, 1000, 2000, 4000, 7000, 10000]
replications: 1000
figures: [{type: pfs, intervals: bars}]
