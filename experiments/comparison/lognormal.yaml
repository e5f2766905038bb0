name: comparison_lognormal
description: Five lognormal arms
problem:
  type: distributions
  arms:
  - {distribution: lognorm, s: 1, scale: 1}
  - {distribution: lognorm, s: 1, scale: 1.1}
  - {distribution: lognorm, s: 1, scale: 1.25}
  - {distribution: lognorm, s: 1, scale: 1.4}
  - {distribution: lognorm, s: 1, scale: 1.8}
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [150, 1000]
replications: 8192
seed: 1
