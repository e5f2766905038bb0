# Ahn and Shin (2020), Figure 4, left panel. The last policy is not in the paper.
name: glm_figure4_xi3
description: Dynamic policies on Ξ3, a logistic model
problem:
  type: glm
  family: bernoulli
  theta: [0, -0.125, -0.1, -0.075]
  features: [[1, 0, 0, 0], [1, 1, 0, 0], [1, 1, 1, 0], [1, 1, 1, 1], [1, 2, 1, 1], [1, 2, 1, 2]]
policies:
  - equal
  - {type: glm_dynamic, label: Algorithm 1}
  - {type: glm_dynamic, label: assuming normal,
     estimator: {type: glm, family: normal, link: logit}}
  - {type: glm_dynamic, label: assuming linear,
     estimator: {type: glm, family: bernoulli, link: clipped}}
  - {type: glm_dynamic, batching: tracking, label: tracking}
budgets: {start: 1500, stop: 12000, step: 1500}
replications: 10000
seed: 1
