name: comparison_noisy_best
description: Ten arms, the best with the most noise
problem:
  type: normal
  means: [0, -1, -2, -3, -4, -5, -6, -7, -8, -9]
  sds: [11, 10, 9, 8, 7, 6, 5, 4, 3, 2]
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [300, 2500]
replications: 8192
seed: 1
