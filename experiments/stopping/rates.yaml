name: stopping_rates
description: Rates of events, and what goes wrong when rare ones are taken for normal
problem: {type: bernoulli, means: [0.23, 0.2]}
indifference: 0.03
policies:
- {type: auto, variances: sample, label: proven}
- {type: auto, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: auto, variances: sample, stopping: heuristic, label: heuristic}
deltas: [0.05]
replications: 2000
figures: [error_rate]
sweep:
  problem:
    4 Bernoulli: {type: bernoulli, means: [0.23, 0.2, 0.2, 0.2]}
    4 rare Bernoulli: {type: bernoulli, means: [0.032, 0.002, 0.002, 0.002]}
    rare gain taken for normal:
      type: distributions
      arms: [{distribution: bernoulli, p: 0.04}, {distribution: norm, loc: 0.01, scale: 0.01}]
