name: temporal_arms
description: Equal AR(1) arms with a correlation of 0.9, by their number
problem: {type: arma, arms: [{ar: 0.9, copies: 5}]}
policies: [temporal_exp2, temporal_exploit, best_mean, ucb, equal]
budgets: [1000]
replications: 2000
figures: [{type: reward, x_label: Number of arms}]
sweep:
  problem.arms.0.copies: [2, 3, 5, 10, 20, 40]
