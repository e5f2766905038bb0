name: stopping_limits
description: The best under a limit, with paired, 0/1 and skewed outputs
problem: {type: normal, means: [0, 1]}
question: {type: best, output: cost, subject_to: ["wait <= 0.5"]}
goal: min
indifference: {cost: 0.5, wait: 0.2}
policies:
- {type: auto, variances: sample, label: proven}
- {type: auto, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: auto, variances: sample, stopping: heuristic, label: heuristic}
deltas: [0.05]
max_samples: 20000
replications: 2000
figures: [error_rate]
sweep:
  problem:
    paired, under a limit:
      type: multi_output
      outputs:
        cost: {type: normal, means: [-0.5, 0, 0.5, 0.5], sds: 4, correlation: 0.95}
        wait: {type: normal, means: [0.7, 0.3, 0.3, 0.3], sds: 0.5, correlation: 0.95}
    a limit on a rate:
      type: multi_output
      outputs:
        cost: &cost {type: normal, means: [-0.5, 0, 0.5, 0.5]}
        wait: {type: bernoulli, means: [0.7, 0.3, 0.3, 0.3]}
    a limit on lognormal waits:  # the first mean is 0.34073 exp(0.72) = 0.7000, and the others are 0.3
      type: multi_output
      outputs:
        cost: *cost
        wait:
          type: distributions
          arms: [{distribution: lognorm, s: 1.2, scale: 0.34073}, &quick {distribution: lognorm, s: 1.2, scale: 0.146}, *quick, *quick]
