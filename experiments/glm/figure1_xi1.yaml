# Ahn and Shin (2020), Figure 1, left panel. The last policy is not in the paper.
name: glm_figure1_xi1
description: Static allocations on Ξ1, a linear-normal model
problem:
  type: glm
  family: normal
  theta: [0.2, 0.1, 0.05, 0.1]
  features: [[1, 2, 2, 2], [1, 2, 2, 1], [1, 2, 1, 1], [1, 1, 1, 2], [1, 3, 1, 0], [1, 1, 0, 1]]
policies:
  - equal
  - {type: static, criterion: euclidean, label: Euclidean}
  - {type: static, criterion: euclidean, label: assuming Bernoulli,
     estimator: {type: glm, family: bernoulli, link: identity}}
  - {type: static, criterion: euclidean, label: assuming logit,
     estimator: {type: glm, family: normal, link: logit}}
  - {type: static, criterion: finite_budget, label: finite budget}
budgets: {start: 600, stop: 4800, step: 600}
replications: 10000
seed: 1
