# The graph of Figure 2.1, with the best arm moved inside the clique. The chapter does not run this.
name: spectral_graph_hurts
description: Equal allocation, with the best arm inside the clique
problem: {type: normal, means: [0, 1, 0, 0, 0], sds: 4}
policies:
  - {type: equal, label: sample means}
  - type: equal
    label: λ = 0.1
    estimator:
      type: spectral
      penalty: 0.1
      graph: &clique [[0, 0, 0, 0, 0], [0, 0, 1, 1, 1], [0, 1, 0, 1, 1], [0, 1, 1, 0, 1], [0, 1, 1, 1, 0]]
  - {type: equal, label: λ = 0.5, estimator: {type: spectral, penalty: 0.5, graph: *clique}}
  - {type: equal, label: λ = 1, estimator: {type: spectral, penalty: 1, graph: *clique}}
  - {type: equal, label: λ = 2, estimator: {type: spectral, penalty: 2, graph: *clique}}
budgets: [50, 150, 300, 500, 750, 1000, 1250, 1500]
replications: 100000
figures: [pfs]
