name: comparison_five
description: The DDOA paper's five normal arms
problem:
  type: normal
  means: [0.5, 0.4, 0.3, 0.2, 0.1]
  sds: [1, 0.6, 0.6, 1, 1]
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [300, 1500]
replications: 8192
seed: 1
