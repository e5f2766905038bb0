name: partition_theorem7
description: Theorem 7's three cases, for two normal arms inside two half-spaces
problem: {type: normal, means: [0, 0], sds: 0.7071067811865476}
policies:
  - track_and_stop
  - equal
  - {type: track_and_stop, stopping: heuristic, label: heuristic stop}
deltas: [0.1, 0.01, 1.0e-4, 1.0e-8]
sweep:
  question:
    case 1: {type: polytope, a: [[1, 2], [2, -1]], b: [1, 2]}
    case 2: {type: polytope, a: [[1, 2], [3, -1]], b: [3, 1]}
    case 3: {type: polytope, a: [[1, 2], [3, -1]], b: [1, 1.2]}
