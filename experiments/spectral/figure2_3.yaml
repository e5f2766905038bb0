# Sun (2019), Figure 2.3. Similarity fails to fall with the gap, as the text says, only when maximising.
name: spectral_figure2_3
description: Ten arms on a parabola, and three graphs' similarities
problem:
  type: normal
  means: [5.640625, 3.515625, 1.890625, 0.765625, 0.140625, 0.015625, 0.390625, 1.265625, 2.640625, 4.515625]
  sds: 3.16227766
  features: {position: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}
policies:
  - {type: equal, label: sample means}
  - type: equal
    label: epsilon
    estimator: {type: spectral, penalty: 0.2, graph: {type: epsilon, radius: 3, weight: 0.4}}
  - type: equal
    label: exponential
    estimator: {type: spectral, penalty: 0.2, graph: {type: exponential, rate: 1}}
  - type: equal
    label: gaussian
    estimator: {type: spectral, penalty: 0.2, graph: {type: gaussian, rate: 1}}
budgets: [1000]
replications: 10000
figures: [truth, similarity]
sweep:
  goal: [min, max]
