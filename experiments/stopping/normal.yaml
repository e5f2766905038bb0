name: stopping_normal
description: Normal arms, on which every rule but the heuristic should keep its promise
problem: {type: normal, means: [0.4, 0]}
indifference: 0.4
policies:
- {type: auto, variances: sample, label: proven}
- {type: auto, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: auto, variances: sample, stopping: heuristic, label: heuristic}
- {type: kn, initial: 20}
deltas: [0.05]
replications: 2000
figures: [error_rate]
sweep:
  problem:
    2 arms: {type: normal, means: [0.4, 0]}
    20 arms: {type: normal, means: [0.4, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
    8 spread out: {type: normal, means: [0, -0.4, -0.5, -0.9, -1.4, -2, -3, -5], sds: 1.5}
    noisy best: {type: normal, means: [0.4, 0, 0, 0], sds: [4, 0.2, 0.2, 0.2]}
    noisy rivals: {type: normal, means: [0.4, 0, 0, 0], sds: [0.1, 0.5, 2, 3]}
    3 tied of 6: {type: normal, means: [0.4, 0.4, 0.4, 0, 0, 0]}
    paired: {type: normal, means: [0.4, 0, 0, 0, 0, 0], sds: 4, correlation: 0.95}
