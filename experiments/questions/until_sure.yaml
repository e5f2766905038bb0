name: questions_until_sure
description: The samples that limits, short lists and trade-offs take, among twelve designs
problem:
  type: multi_output
  outputs:
    cost: {type: normal, means: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13], sds: 2}
    wait: {type: normal, means: [12, 8, 9.5, 5.6, 4.3, 7, 3, 6.5, 8, 1.5, 4, 9], sds: 2}
goal: min
policies:
- {type: auto, variances: sample}
- {type: equal, variances: sample, batch: 12}
deltas: [0.05]
replications: 400
figures: [samples]
sweep:
  question:
    best under a limit: {type: best, output: cost, subject_to: ["wait <= 5"]}
    top 3: {type: top, m: 3, output: wait}
    feasible set: {type: feasible, subject_to: ["wait <= 5"]}
    Pareto set: {type: pareto, goals: {cost: min, wait: min}}
