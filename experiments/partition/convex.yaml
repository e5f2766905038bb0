name: partition_convex
description: Is a convex function of two normal means at most 0?
problem: {type: normal, means: [0, 0]}
question: {type: convex, function: exp(mu1) + mu2**2 - 3}
policies:
  - track_and_stop
  - equal
  - {type: track_and_stop, stopping: heuristic, label: heuristic stop}
deltas: [0.1, 0.01, 1.0e-4, 1.0e-8]
replications: 500
sweep:
  problem.means: {inside: [0, 0.3], outside: [1.5, 1]}
