# Sun (2019), Figure 5.11.
name: kriging_figure5_11_as_written
description: The bump under fixed parameters, with the scales as written
problem:
  type: surface
  formula: sin(3*x) * exp(-250*(x - 0.25)**2)
  bounds: {x: [0, 1]}
estimator: {type: kriging, scale: 10, variance: 1, noise: 0.1, mean: 0}
policies:
  - uniform
  - max_mse
  - {type: kdsk, error_model: {scale: 1, variance: 1, noise: 0.005, mean: 0}}
budgets: {start: 11, stop: 23, step: 1}
replications: 1
