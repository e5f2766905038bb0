# Sun (2019), Figure 3.1.
name: utility_figure3_1
description: A peaked utility, under which more uncertainty can mean less expected improvement
problem:
  type: normal
  means: [
    0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95,
    1,
  ]
utility: -exp(-4*mean) - mean
policies: [equal]
budgets: [2000]
figures:
  - truth
  - {type: improvement, level: -0.62, means: [0.35, 0.6, 0.9]}
