name: budgets
description: A folder in format 1
problem:
  type: glm
  names: [a, b, é]
  features:
  - [1.0, 0.0]
  - [1.0, 1.0]
  - [1.0, 2.0]
  family: bernoulli
  theta: [0.0, -0.2]
goal: max
question: {type: best}
estimator: {type: glm}
policies:
- {type: equal}
- {type: ocba, label: OCBA, initial: 5, batch: 1, variances: sample}
budgets: [30]
replications: 40
pfs_method: count
seed: 0
ties: random
sweep:
  problem.theta:
    near: [0.0, -0.2]
    far: [0.0, -0.8]
