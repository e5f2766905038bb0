# The comparison that chose the defaults of kdsk and auto. table.py summarises it.
name: kriging_defaults
description: Designs on eight surfaces, with every kriging parameter fitted
problem: {type: surface, formula: x, bounds: {x: [0, 1]}}
policies:
  - uniform
  - max_mse
  - {type: kdsk, label: EI}
  - {type: kdsk, label: PI, criterion: pi}
  - {type: kdsk, label: "EI, fitted level", level: fitted}
  - {type: kdsk, label: "EI, no noise", error_model: {noise: 0}}
  - {type: kdsk, label: "EI, mean 0", error_model: {mean: 0}}
  - {type: kdsk, label: "EI, mean 0, no noise", error_model: {mean: 0, noise: 0}}
  - {type: kdsk, label: "PI, no noise", criterion: pi, error_model: {noise: 0}}
budgets: [23, 30, 40]
replications: 8
figures: [imse, ratio]
sweep:
  problem:
    wave: {type: surface, formula: sin(12*x) + x, bounds: {x: [0, 1]}}
    bump: {type: surface, formula: sin(3*x) * exp(-250*(x - 0.25)**2), bounds: {x: [0, 1]}}
    kink: {type: surface, formula: abs(x - 0.37), bounds: {x: [0, 1]}}
    noisy wave: {type: surface, formula: sin(12*x) + x, bounds: {x: [0, 1]}, sd: 0.1}
    noisy queue: {type: surface, formula: x / (1.02 - x), bounds: {x: [0, 1]}, sd: 0.1}
    hills: {type: surface, formula: sin(4*x) * cos(3*y), bounds: {x: [0, 1], y: [0, 1]}, grid: 31}
    peak: {type: surface, formula: exp(-40*((x - 0.3)**2 + (y - 0.6)**2)), bounds: {x: [0, 1], y: [0, 1]}, grid: 31}
    noisy ridge: {type: surface, formula: tanh(8*(x + y - 1.3)), bounds: {x: [0, 1], y: [0, 1]}, grid: 31, sd: 0.05}
