description: A policy of your own, beside the standard ones
problem:
  type: normal
  means: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
  sds: 6
policies:
  - {type: "own_policy.py:Challenger", leader_share: 0.4, label: challenger}
  - equal
  - ocba
  - knowledge_gradient
  - auto
budgets: {start: 200, stop: 1000, step: 200}
replications: 5000
