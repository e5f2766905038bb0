# Configuration Ξ3 of Ahn and Shin (2020): a logistic model in which the best arm leads by 0.03.
description: Six treatments that share four features
problem:
  type: glm
  family: bernoulli
  theta: [0, -0.125, -0.1, -0.075]
  features:
    - [1, 0, 0, 0]
    - [1, 1, 0, 0]
    - [1, 1, 1, 0]
    - [1, 1, 1, 1]
    - [1, 2, 1, 1]
    - [1, 2, 1, 2]
policies:
  - equal
  - {type: static, criterion: euclidean, label: Euclidean}
  - {type: static, criterion: finite_budget, label: finite budget}
  - glm_dynamic
budgets: [1200, 2400, 4800, 7200]
replications: 10000
seed: 1
