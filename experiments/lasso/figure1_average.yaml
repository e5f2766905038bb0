# Figure 1a of Ahn, Shin and Zheng, averaged over random features. The paper does not measure this.
name: lasso_figure1_average
description: PFS by penalty, averaged over random features
problem:
  type: glm
  family: normal
  theta: [1, 1, 1, 1]
  features: {type: random, rows: 5, columns: 200, seed: 283, active: 4, sums: [2.72, 2.63, -3.3, 1.07, 1.4]}
policies:
  - {type: random, label: λ = 0, estimator: {type: lasso, penalty: 0}}
  - {type: random, label: λ = 1, estimator: {type: lasso, penalty: 1}}
  - {type: random, label: λ = 2, estimator: {type: lasso, penalty: 2}}
  - {type: random, label: λ = 3, estimator: {type: lasso, penalty: 3}}
budgets: [10, 50, 125, 250]
ties: wrong
replications: 300
figures: [mean_pfs]
sweep:
  problem.features.seed: [
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19,
    20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 34, 35, 36, 37, 38, 39,
    40, 41, 42, 43, 44, 45, 46, 47, 48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 58, 59,
    60, 61, 62, 63, 64, 65, 66, 67, 68, 69, 70, 71, 72, 73, 74, 75, 76, 77, 78, 79,
    80, 81, 82, 83, 84, 85, 86, 87, 88, 89, 90, 91, 92, 93, 94, 95, 96, 97, 98, 99,
  ]
