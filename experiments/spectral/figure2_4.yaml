# Sun (2019), Figure 2.4, as PFS. The text does not say whether it maximises, so both goals run.
name: spectral_figure2_4
description: Equal allocation, with graphs that are not aligned
problem:
  type: normal
  means: [5.640625, 3.515625, 1.890625, 0.765625, 0.140625, 0.015625, 0.390625, 1.265625, 2.640625, 4.515625]
  sds: 3.16227766
  features: {position: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}
policies:
  - {type: equal, label: sample means}
  - type: equal
    label: epsilon, λ = 0.2
    estimator: {type: spectral, penalty: 0.2, graph: {type: epsilon, radius: 3, weight: 0.4}}
  - type: equal
    label: epsilon, λ = 0.3
    estimator: {type: spectral, penalty: 0.3, graph: {type: epsilon, radius: 3, weight: 0.4}}
  - type: equal
    label: exponential, λ = 0.2
    estimator: {type: spectral, penalty: 0.2, graph: {type: exponential, rate: 1}}
  - type: equal
    label: exponential, λ = 0.3
    estimator: {type: spectral, penalty: 0.3, graph: {type: exponential, rate: 1}}
  - type: equal
    label: gaussian, λ = 0.2
    estimator: {type: spectral, penalty: 0.2, graph: {type: gaussian, rate: 1}}
  - type: equal
    label: gaussian, λ = 0.3
    estimator: {type: spectral, penalty: 0.3, graph: {type: gaussian, rate: 1}}
budgets: [50, 100, 250, 500, 1000, 2000, 3000]
replications: 30000
figures: [pfs, ratio]
sweep:
  goal: [min, max]
