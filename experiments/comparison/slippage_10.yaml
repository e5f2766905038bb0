name: comparison_slippage_10
description: Ten arms, one of them ahead
problem:
  type: normal
  means: [1, 0, 0, 0, 0, 0, 0, 0, 0, 0]
  sds: 4
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [500, 2000]
replications: 8192
seed: 1
