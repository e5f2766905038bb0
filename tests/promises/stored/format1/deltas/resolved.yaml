name: deltas
problem:
  type: normal
  means: [1.0, 0.0]
  sds: [1.0]
goal: max
question: {type: best}
estimator: {type: mean}
policies:
- {type: auto, batch: 1}
- {type: equal}
deltas: [0.1, 0.01]
replications: 40
pfs_method: count
seed: 0
ties: random
