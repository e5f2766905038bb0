name: comparison_line_10
description: Ten evenly spaced arms
problem:
  type: normal
  means: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
  sds: 6
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [200, 1000]
replications: 8192
seed: 1
