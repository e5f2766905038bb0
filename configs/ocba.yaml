description: OCBA against equal and optimal static allocation, at two levels of noise
problem:
  type: normal
  means: [0.5, 0.4, 0.3, 0.2, 0.1]
policies:
  - equal
  - {type: static, criterion: exact, label: rate-optimal}
  - ocba
budgets: {start: 250, stop: 2000, step: 250}
replications: 10000
sweep:
  problem.sds: [0.6, 1]
