name: comparison_waits
description: Six exponential arms
problem:
  type: exponential
  means: [1, 1.2, 1.5, 1.8, 2, 2.4]
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [150, 1000]
replications: 8192
seed: 1
