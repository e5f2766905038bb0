name: comparison_counts
description: Ten Poisson counts, the lowest wanted
problem:
  type: poisson
  means: [1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.4, 2.6, 2.8]
goal: min
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [200, 1000]
replications: 8192
seed: 1
