# Sun (2019), Section 2.2: the chance of a correct selection rises from 0.362 to 0.472.
name: spectral_toy
description: Three arms with one sample each, two of them known to be alike
problem: {type: normal, means: [1, 0, 0], sds: 10}
policies:
  - {type: equal, label: sample means}
  - {type: equal, label: "spectral", estimator: {type: spectral, penalty: 1, graph: [[0, 0, 0], [0, 0, 1], [0, 1, 0]]}}
budgets: [3]
replications: 200000
figures: [pfs]
