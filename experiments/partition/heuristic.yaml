name: partition_heuristic
description: Twenty arms just below the level, where the customary threshold breaks its promise
problem: {type: normal, means: [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
question: {type: threshold, level: 0.3}
policies:
  - {type: track_and_stop, label: proven}
  - {type: track_and_stop, stopping: heuristic, label: heuristic}
deltas: [0.1, 0.03, 0.01, 0.003]
replications: 2000
