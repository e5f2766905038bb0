# Ahn, Shin and Zheng, Figure 1b, on the favourable seed of figure1a.yaml.
name: lasso_figure1b
description: The rate of decay by penalty, on a favourable seed
problem:
  type: glm
  family: normal
  theta: [1, 1, 1, 1]
  features: {type: random, rows: 5, columns: 200, seed: 283, active: 4, sums: [2.72, 2.63, -3.3, 1.07, 1.4]}
policies:
  - {type: random, label: λ = 0, estimator: {type: lasso, penalty: 0}}
  - {type: random, label: λ = 0.25, estimator: {type: lasso, penalty: 0.25}}
  - {type: random, label: λ = 0.5, estimator: {type: lasso, penalty: 0.5}}
  - {type: random, label: λ = 0.75, estimator: {type: lasso, penalty: 0.75}}
  - {type: random, label: λ = 1, estimator: {type: lasso, penalty: 1}}
  - {type: random, label: λ = 1.25, estimator: {type: lasso, penalty: 1.25}}
  - {type: random, label: λ = 1.5, estimator: {type: lasso, penalty: 1.5}}
  - {type: random, label: λ = 2, estimator: {type: lasso, penalty: 2}}
  - {type: random, label: λ = 2.5, estimator: {type: lasso, penalty: 2.5}}
  - {type: random, label: λ = 3, estimator: {type: lasso, penalty: 3}}
  - {type: random, label: λ = 3.5, estimator: {type: lasso, penalty: 3.5}}
budgets: [5, 50, 100, 150, 200, 250]
ties: wrong
replications: 10000
figures: [penalty_rates]
