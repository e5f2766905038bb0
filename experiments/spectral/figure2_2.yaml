# Sun (2019), Figure 2.2, as PFS.
name: spectral_figure2_2
description: Static OCBA, with the four worse arms in a clique
problem: {type: normal, means: [1, 0, 0, 0, 0], sds: 4}
policies:
  - {type: static, criterion: ocba, label: sample means}
  - type: static
    criterion: ocba
    label: λ = 0.1
    estimator:
      type: spectral
      penalty: 0.1
      graph: &clique [[0, 0, 0, 0, 0], [0, 0, 1, 1, 1], [0, 1, 0, 1, 1], [0, 1, 1, 0, 1], [0, 1, 1, 1, 0]]
  - {type: static, criterion: ocba, label: λ = 0.5, estimator: {type: spectral, penalty: 0.5, graph: *clique}}
  - {type: static, criterion: ocba, label: λ = 1, estimator: {type: spectral, penalty: 1, graph: *clique}}
  - {type: static, criterion: ocba, label: λ = 2, estimator: {type: spectral, penalty: 2, graph: *clique}}
budgets: [50, 150, 300, 500, 750, 1000, 1250, 1500]
replications: 100000
figures: [pfs]
