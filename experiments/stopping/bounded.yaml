name: stopping_bounded
description: Bounded values of awkward shapes, with the rivals just outside the indifference
problem: {type: normal, means: [0.03, 0]}
indifference: 0.0299
policies:
- {type: auto, variances: sample}
- {type: adversary.py:Adversary, label: adversary, initial: 2, batch: 10}
deltas: [0.3, 0.05]
replications: 1000
figures: [error_rate]
sweep:
  problem:
    rare gain:
      type: distributions
      arms: [{distribution: bernoulli, p: 0.04}, {distribution: norm, loc: 0.01, scale: 0.01}]
      bounds: [-0.05, 1]
      clip: true
    two points:
      type: distributions
      arms: [{distribution: bernoulli, p: 0.13}, {distribution: bernoulli, p: 0.1}]
      bounds: [0, 1]
    heavy tail:  # clipped, its mean is (1 - 21^(-1/2)) / 10 = 0.0782
      type: distributions
      arms: [{distribution: lomax, c: 1.5, scale: 0.05}, &steady {distribution: uniform, loc: 0.0382, scale: 0.02}, *steady]
      bounds: [0, 1]
      clip: true
