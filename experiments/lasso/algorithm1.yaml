# Algorithm 1 of Ahn, Shin and Zheng against equal allocation. The paper does not measure this.
name: lasso_algorithm1
description: Algorithm 1 against equal allocation, on the favourable features and two others
problem:
  type: glm
  family: normal
  theta: [1, 1, 1, 1]
  features: {type: random, rows: 5, columns: 200, seed: 283, active: 4, sums: [2.72, 2.63, -3.3, 1.07, 1.4]}
estimator: {type: lasso, penalty: 0}
policies:
  - {type: equal, label: "equal, λ = 0"}
  - {type: equal, label: "equal, λ = 1", estimator: {type: lasso, penalty: 1}}
  - {type: lasso_dynamic, label: "Algorithm 1, compare", step: 0.25}
  - {type: lasso_dynamic, label: "Algorithm 1, parallel", step: 0.25, update: parallel}
budgets: {start: 50, stop: 250, step: 50}
ties: wrong
replications: 600
sweep:
  problem.features.seed: [283, 0, 1]
