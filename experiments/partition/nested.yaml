name: partition_nested
description: Does a random walk's loss reach 3 at any of four dates? The chance is 0.082790
problem: nested
question: {type: threshold, level: 3}
policies:
  - track_and_stop
  - equal
  - {type: track_and_stop, stopping: heuristic, label: heuristic stop}
  - {type: equal, stopping: heuristic, label: "equal, heuristic stop"}
deltas: [0.2, 0.05, 0.01]
max_samples: 10000
replications: 20000
