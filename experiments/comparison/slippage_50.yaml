name: comparison_slippage_50
description: Fifty arms, one of them ahead
problem:
  type: normal
  means: [1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0, 0, 0]
  sds: 2
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [750, 2000]
replications: 4096
seed: 1
