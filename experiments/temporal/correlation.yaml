name: temporal_correlation
description: Five equal AR(1) arms with unit innovations, by their correlation
problem: {type: arma, arms: [{ar: 0.9, copies: 5}]}
policies: [temporal_exp2, temporal_exploit, best_mean, ucb, equal]
budgets: [1000]
replications: 2000
figures: [{type: reward, x_label: Correlation from one step to the next}]
sweep:
  problem.arms.0.ar: [-0.9, -0.5, 0, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95]
