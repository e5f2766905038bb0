# Sun (2019), Figure 5.12.
name: kriging_figure5_12
description: The bump under fitted parameters, with no noise term
problem:
  type: surface
  formula: sin(3*x) * exp(-250*(x - 0.25)**2)
  bounds: {x: [0, 1]}
estimator: {type: kriging, noise: 0, mean: 0}
policies:
  - uniform
  - max_mse
  - {type: kdsk, label: "kdsk, as written", error_model: {scale: 1, variance: 1, noise: 0.005, mean: 0}}
  - {type: kdsk, label: "kdsk, corrected", error_model: {scale: 0.01, variance: 1, noise: 0.005, mean: 0}}
  - {type: kdsk, label: "kdsk, fitted"}
budgets: {start: 11, stop: 23, step: 1}
replications: 1
