description: Elimination with iterated-logarithm bounds, beside three baselines
problem:
  type: normal
  means: {arms: 10, distribution: norm}
indifference: 0.3
policies:
- {type: "lil.py:Eliminate", label: 'ours ($\sqrt{\log\log n}$)'}
- lucb
- {type: kn, variances: known, initial: 2}
- auto
deltas: [0.1, 0.01, 0.001]
replications: 500
figures:
- {type: curve, y: samples, width: 3.3}
