description: Ten settings of a dial, where neighbours are known to perform alike
problem:
  type: normal
  means: [5.6, 3.5, 1.9, 0.8, 0.2, 0, 0.4, 1.3, 2.6, 4.5]
  sds: 3
  features: {dial: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]}
goal: min
policies:
  - equal
  - {type: equal, label: smoothed, estimator: {type: spectral, penalty: 0.3, graph: {type: gaussian, rate: 1}}}
budgets: [100, 300, 1000, 3000]
replications: 10000
