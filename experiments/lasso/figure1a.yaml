# Ahn, Shin and Zheng, Figure 1a. Their features are unpublished, and this seed was picked because it
# shows their ordering, as 17 of 300 do. See figure1_average.yaml for the rest.
name: lasso_figure1a
description: PFS by penalty, for 5 arms with 200 features, on a favourable seed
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
budgets: [5, 25, 50, 75, 100, 125, 150, 175, 200, 225, 250]
ties: wrong
replications: 10000
figures: [pfs]
