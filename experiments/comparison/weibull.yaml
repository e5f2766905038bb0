name: comparison_weibull
description: Eight skewed Weibull arms, the lowest wanted
problem:
  type: distributions
  arms:
  - {distribution: weibull_min, c: 0.7, scale: 1}
  - {distribution: weibull_min, c: 0.7, scale: 1.3}
  - {distribution: weibull_min, c: 0.7, scale: 1.6}
  - {distribution: weibull_min, c: 0.7, scale: 1.9}
  - {distribution: weibull_min, c: 0.7, scale: 2.2}
  - {distribution: weibull_min, c: 0.7, scale: 2.5}
  - {distribution: weibull_min, c: 0.7, scale: 2.8}
  - {distribution: weibull_min, c: 0.7, scale: 3.1}
goal: min
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [200, 1200]
replications: 8192
seed: 1
