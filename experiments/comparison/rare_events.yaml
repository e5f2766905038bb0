name: comparison_rare_events
description: Eight rare Bernoulli events
problem:
  type: bernoulli
  means: [0.03, 0.02, 0.02, 0.015, 0.01, 0.01, 0.005, 0.005]
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [1000, 6000]
replications: 4096
seed: 1
