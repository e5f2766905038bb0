description: The design whose waiting time has the lowest 95% quantile, which is not the lowest mean
problem: {type: normal, means: [1, 1.4, 1.8, 2.2], sds: [1.2, 0.8, 0.7, 0.5]}
utility: mean + 1.645*sd
goal: min
policies: [equal, ms_uocba, auto]
budgets: [100, 200, 400, 800]
replications: 5000
