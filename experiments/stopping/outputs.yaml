name: stopping_outputs
description: Limits, trade-offs and short lists, where some wrong answers are exactly a tolerance short
problem:
  type: multi_output
  correlation: -0.6
  outputs:
    cost: {type: normal, means: [0, 0.5, 0.5, 1, 1, 1.5]}
    wait: {type: normal, means: [0.5, 0.5, -0.5, 0, -1, -0.5]}
goal: min
indifference: {cost: 0.5, wait: 0.5}
policies:
- {type: auto, variances: sample, label: proven}
- {type: auto, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: auto, variances: sample, stopping: heuristic, label: heuristic}
deltas: [0.05]
replications: 2000
figures: [error_rate]
sweep:
  question:
    best under a limit: {type: best, output: cost, subject_to: ["wait <= 0"]}
    none feasible: {type: best, output: cost, subject_to: ["wait <= -1.5"]}
    top 3: {type: top, m: 3, output: cost}
    top 2 under a limit: {type: top, m: 2, output: cost, subject_to: ["wait <= 0"]}
    feasible set: {type: feasible, subject_to: ["wait <= 0", "cost <= 1"]}
    Pareto set: {type: pareto, goals: {cost: min, wait: min}}
    Pareto set under a limit: {type: pareto, goals: {cost: min, wait: min}, subject_to: ["wait <= 0"]}
