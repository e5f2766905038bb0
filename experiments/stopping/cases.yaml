name: stopping_cases
description: A fixed set of cases, on which the best arm leads by very little
problem: {type: simulator, function: cases.py:score, grid: {arm: [0, 1, 2], kind: one case ahead}, cases: 300, bounds: [0, 1]}
policies:
- {type: auto, variances: sample}
- {type: adversary.py:Adversary, label: adversary, initial: 2, batch: 10}
deltas: [0.3, 0.05]
replications: 400
figures: [error_rate]
sweep:
  problem.grid.kind: [one case ahead, a few large wins, heavy tails]
