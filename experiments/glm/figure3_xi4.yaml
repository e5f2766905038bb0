# Ahn and Shin (2020), Figure 3, right panel. The last policy is not in the paper.
name: glm_figure3_xi4
description: Static allocations on Ξ4, a logistic model
problem:
  type: glm
  family: bernoulli
  theta: [0, -0.375, -0.3, -0.225]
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
budgets: {start: 180, stop: 1440, step: 180}
replications: 10000
seed: 1
