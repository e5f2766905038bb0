name: stopping_families
description: Counts and waiting times, each under its own family
problem: {type: poisson, means: [2.4, 2]}
indifference: 0.4
policies:
- {type: auto, variances: sample, label: proven}
- {type: auto, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: auto, variances: sample, stopping: heuristic, label: heuristic}
deltas: [0.05]
replications: 2000
figures: [error_rate]
sweep:
  problem:
    5 Poisson: {type: poisson, means: [2.4, 2, 2, 2, 2]}
    5 exponential: {type: exponential, means: [1.4, 1, 1, 1, 1]}
