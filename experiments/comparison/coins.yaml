name: comparison_coins
description: The DDOA paper's five Bernoulli arms
problem:
  type: bernoulli
  means: [0.5, 0.4, 0.3, 0.2, 0.1]
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [100, 500]
replications: 8192
seed: 1
