# Sun (2019), Figures 5.1 to 5.6: the function, its fit, the MSE, the true and estimated errors, and the next points.
name: kriging_figure5_1_to_6
description: The bump on 11 even points
problem:
  type: surface
  formula: sin(3*x) * exp(-250*(x - 0.25)**2)
  bounds: {x: [0, 1]}
policies:
  - {type: uniform, label: as written, estimator: {type: kriging, scale: 10, variance: 1, noise: 0.1, mean: 0}}
  - {type: uniform, label: corrected, estimator: {type: kriging, scale: 0.01, variance: 1, noise: 0.1, mean: 0}}
  - {type: uniform, label: interpolating, estimator: {type: kriging, noise: 0, mean: 0}}
budgets: [11]
replications: 1
figures:
  - surface_fit
  - {type: surface_error, error_model: {variance: 1, noise: 0.005, mean: 0, scale: 0.01}}
