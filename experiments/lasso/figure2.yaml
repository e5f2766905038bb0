# Ahn, Shin and Zheng, Figure 2. γ = min((0.366025 + 2λ)²/8, (1 - 2λ)²/4), best at λ = 0.217087.
name: lasso_figure2
description: The zone of false selection for two arms, by penalty
problem:
  type: glm
  family: normal
  theta: [1, 0]
  features: [[0.8660254, 0.5], [0.5, -0.8660254]]
estimator: {type: lasso, penalty: 0}
policies: [equal]
budgets: [40]
ties: wrong
replications: 40000
figures: [selection_zone]
sweep:
  estimator.penalty: [0, 0.1, 0.3, 0.4]
