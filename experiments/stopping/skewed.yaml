name: stopping_skewed
description: Lognormal arms, which break the assumption of every rule
problem: {type: normal, means: [0.6, 0]}
indifference: 0.6
policies:
- {type: auto, variances: sample, label: proven}
- {type: auto, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: auto, variances: sample, stopping: heuristic, label: heuristic}
- {type: kn, initial: 20}
deltas: [0.05]
replications: 2000
figures: [error_rate]
sweep:
  problem:
    5 lognormal:
      type: distributions
      arms: [{distribution: lognorm, s: 1.2, loc: 0.6}, &rival {distribution: lognorm, s: 1.2}, *rival, *rival, *rival]
    skewed noisy best:  # its mean is 5 exp(1/2) - 7.6436 = 0.6000, and its sd is 10.8
      type: distributions
      arms: [{distribution: lognorm, s: 1, scale: 5, loc: -7.6436}, norm, norm]
