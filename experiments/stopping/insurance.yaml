name: stopping_insurance
description: Paired arms that differ by a constant until a rare event
problem:
  type: simulator
  function: insurance.py:profit
  arms: {plain: null, insured: {chance: 0.2}}
  common_random_numbers: true
  means: [100, 100.6]
indifference: 0.6
policies:
- {type: auto, variances: sample, label: proven}
- {type: auto, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: auto, variances: sample, stopping: heuristic, label: heuristic}
- {type: kn, initial: 20}
deltas: [0.05]
replications: 400
figures: [error_rate]
sweep:
  problem.arms.insured.chance: [0.2, 0.04]
