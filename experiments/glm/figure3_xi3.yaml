# Ahn and Shin (2020), Figure 3, left panel. The last policy is not in the paper.
name: glm_figure3_xi3
description: Static allocations on Ξ3, a logistic model
problem:
  type: glm
  family: bernoulli
  theta: [0, -0.125, -0.1, -0.075]
  features: [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1], [1, 2, 1, 1], [1, 2, 1, 2]]
policies:
  - equal
  - {type: static, criterion: euclidean, label: Euclidean}
  - {type: static, criterion: euclidean, label: assuming normal,
     estimator: {type: glm, family: normal, link: logit}}
  - {type: static, criterion: euclidean, label: assuming linear,
     estimator: {type: glm, family: bernoulli, link: clipped}}
  - {type: static, criterion: exact, label: exact}
  - {type: static, criterion: finite_budget, label: finite budget}
budgets: {start: 1500, stop: 12000, step: 1500}
replications: 10000
seed: 1
