description: Learning a function with one narrow bump, from few samples
problem:
  type: surface
  formula: sin(3*x) * exp(-250*(x - 0.25)**2)
  bounds: {x: [0, 1]}
policies: [uniform, max_mse, kdsk]
budgets: {start: 11, stop: 23, step: 2}
replications: 1  # the samples have no noise
