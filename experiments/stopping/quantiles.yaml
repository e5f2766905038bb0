name: stopping_quantiles
description: The 90th percentile of arms with no mean, with ties, or in pairs
problem: {type: normal, means: [0.5, 0]}
question: {type: best, quantile: 0.9}
indifference: 0.499
policies:
- {type: auto, variances: sample}
- {type: adversary.py:Adversary, label: adversary, initial: 2, batch: 10}
deltas: [0.3, 0.05]
replications: 400
figures: [error_rate]
sweep:
  problem:
    Cauchy arms:
      type: distributions
      arms: [{distribution: cauchy, loc: 0.5, scale: 0.5}, {distribution: cauchy, scale: 0.5}]
    two points: {type: bernoulli, means: [0.14, 0.06]}
    tied counts: {type: poisson, means: [2.8, 2.1, 2.1]}
    paired: {type: normal, means: [0.5, 0, 0], correlation: 0.9}
