name: stopping_looks
description: Two equal arms, looked at after every sample. A run that is not capped has named a false winner
problem: {type: normal, means: [0, 0]}
policies:
- {type: equal, variances: sample, label: proven}
- {type: equal, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: equal, variances: sample, stopping: heuristic, label: heuristic}
deltas: [0.05]
replications: 2000
figures: [samples]
max_samples: 5000
sweep:
  problem:
    normal: {type: normal, means: [0, 0]}
    Bernoulli: {type: bernoulli, means: [0.3, 0.3]}
