# Sun (2019), Figures 5.13 and 5.14.
name: kriging_figure5_13_and_14_as_written
description: The noisy queue, with the scales as written
problem: {type: surface, formula: x / (1.02 - x), bounds: {x: [0, 1]}, sd: 0.1}
estimator: {type: kriging, scale: 1, variance: 1, noise: 0.01, mean: 0}
policies:
  - uniform
  - max_mse
  - {type: kdsk, label: "EI, noise 0.05", criterion: ei, error_model: {scale: 1, variance: 1, noise: 0.05, mean: 0}}
  - {type: kdsk, label: "PI, noise 0.05", criterion: pi, error_model: {scale: 1, variance: 1, noise: 0.05, mean: 0}}
  - {type: kdsk, label: "EI, noise 0.01", criterion: ei, error_model: {scale: 1, variance: 1, noise: 0.01, mean: 0}}
  - {type: kdsk, label: "PI, noise 0.01", criterion: pi, error_model: {scale: 1, variance: 1, noise: 0.01, mean: 0}}
budgets: {start: 11, stop: 31, step: 2}
replications: 100
