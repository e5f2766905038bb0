name: partition_threshold
description: Is any of four coins above the level? Theorem 1's two sides
problem: {type: bernoulli, means: [0.3, 0.45, 0.55, 0.65]}
question: {type: threshold, level: 0.5}
policies:
  - track_and_stop
  - equal
  - {type: track_and_stop, stopping: heuristic, label: heuristic stop}
deltas: [0.1, 0.01, 1.0e-4, 1.0e-8]
sweep:
  question.level: [0.5, 0.8]
