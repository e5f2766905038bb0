name: stopping_control
description: Every arm exactly on the margin, so that to name any of them is wrong
problem: {type: normal, means: [0, 1]}
question: {type: control, control: "1", margin: 20%}
indifference: 20%
policies:
- {type: auto, variances: sample, label: proven}
- {type: auto, variances: sample, stopping: asymptotic, label: asymptotic}
- {type: auto, variances: sample, stopping: heuristic, label: heuristic}
deltas: [0.05]
replications: 1000
figures: [error_rate]
sweep:
  problem:
    4 arms on a control's margin: {type: normal, means: &means [0.5, 0.6, 0.6, 0.6, 0.6], sds: 0.2}
    the same, paired: {type: normal, means: *means, sds: 0.4, correlation: 0.8}
    the same, Bernoulli: {type: bernoulli, means: *means}
