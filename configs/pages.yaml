description: Which policy suits an A/B/n test like the one in pages.csv?
problem: {type: data, file: pages.csv, arm: page, value: signups, trials: visits}
policies: [equal, sequential_halving, {type: auto, batch: 50}]
budgets: [2000, 5000, 10000]
replications: 1000
