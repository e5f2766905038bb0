# The rates of Ahn and Shin (2020) on their Ξ3, at budgets where no false selection could be counted.
name: rates_glm
description: On Ξ3 the Euclidean allocation overtakes equal allocation, as its rate says
problem:
  type: glm
  family: bernoulli
  theta: [0, -0.125, -0.1, -0.075]
  features: [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1], [1, 2, 1, 1], [1, 2, 1, 2]]
policies:
  - equal
  - {type: static, criterion: euclidean, label: Euclidean}
  - {type: static, criterion: exact, label: exact}
budgets: [5000, 20000, 50000, 100000, 200000, 300000, 400000]
pfs_method: importance
replications: 40000
figures: [pfs]
