description: Two arms and two features, where a moderate LASSO penalty beats least squares
problem:
  type: glm
  family: normal
  theta: [1, 0]
  features: [[0.8660254, 0.5], [0.5, -0.8660254]]
estimator: {type: lasso, penalty: 0.2}
policies:
  - {type: equal, label: least squares, estimator: {type: lasso, penalty: 0}}
  - {type: equal, label: LASSO}
budgets: [10, 20, 40, 80]
replications: 10000
