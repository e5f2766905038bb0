# After Sun (2019), Figure 4.1, whose parameters are unstated.
name: temporal_figure4_1
description: Two drifting arms, of which the worse on average is often ahead
problem: {type: arma, arms: [{mean: 0, ar: [0.98]}, {mean: 1, ar: [0.98]}]}
policies: [best_mean, temporal_exploit, temporal_exp2]
budgets: [10, 30, 100, 200, 400, 700, 1000]
replications: 4000
figures: [{type: paths, steps: 400}, reward]
