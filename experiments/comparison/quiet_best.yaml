name: comparison_quiet_best
description: Ten arms, the best with the least noise
problem:
  type: normal
  means: [0, -1, -2, -3, -4, -5, -6, -7, -8, -9]
  sds: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11]
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [150, 300]
replications: 32768
seed: 1
