name: partition_top
description: The best two of five normal arms
problem: {type: normal, means: [1, 0.8, 0.5, 0.3, 0], sds: [1, 0.5, 1.5, 1, 2]}
question: {type: top, m: 2}
policies:
  - track_and_stop
  - equal
  - {type: track_and_stop, stopping: heuristic, label: heuristic stop}
deltas: [0.1, 0.01, 1.0e-4, 1.0e-8]
replications: 500
