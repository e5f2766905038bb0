description: Three arms that drift, and what forecasting them earns
problem:
  type: arma
  arms:
    - {mean: 0, sd: 1, ar: [0.9]}
    - {mean: 0.3, sd: 0.8, ar: [0.6], ma: [0.4]}
    - {mean: 0.5, sd: 0.6, ar: [1.2, -0.4]}
policies: [temporal_exp2, temporal_exploit, best_mean, ucb]
budgets: [50, 200, 500, 1000]
replications: 2000
