# Sun (2019), Figures 5.7 to 5.10.
name: kriging_figure5_7_to_10_as_written
description: Leave-one-out errors of even and clustered designs, with the scales as written
problem:
  type: surface
  formula: sin(3*x) * exp(-250*(x - 0.25)**2)
  bounds: {x: [0, 1]}
estimator: {type: kriging, scale: 10, variance: 1, noise: 0.1, mean: 0}
policies: [uniform, {type: listed, label: clustered, points: clustered.csv}]
budgets: [11]
replications: 1
figures: [{type: surface_error, error_model: {scale: 1, variance: 1, noise: 0.005, mean: 0}}]
sweep:
  budgets: [11, 21, 100]
