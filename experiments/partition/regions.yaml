name: partition_regions
description: Three Poisson arms, against each kind of region from both sides
problem: {type: poisson, means: [3, 1, 2]}
policies:
  - track_and_stop
  - equal
  - {type: track_and_stop, stopping: heuristic, label: heuristic stop}
deltas: [0.1, 0.01, 1.0e-4, 1.0e-8]
replications: 500
sweep:
  question:
    inside a half-space: {type: halfspace, a: [1, -2, 0], b: 2}
    outside a half-space: {type: halfspace, a: [1, -2, 0], b: 0}
    inside a polytope: {type: polytope, a: [[1, 1, 0], [1, -2, 1], [0, 0, -1]], b: [5, 5, -1]}
    outside a polytope: {type: polytope, a: [[1, 1, 0], [1, -2, 1], [0, 0, -1]], b: [3, 1, -0.5]}
    inside a ball: {type: ball, center: [3, 1.3, 2], radius: 1.2}
    outside a ball: {type: ball, center: [1, 1, 1], radius: 1}
