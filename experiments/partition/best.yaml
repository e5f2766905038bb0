name: partition_best
description: The best of five normal arms, by likelihood ratios and by indifference zones
problem: {type: normal, means: [1, 0.8, 0.6, 0.4, 0.2], sds: [1, 0.6, 0.6, 1, 1]}
policies:
  - auto
  - track_and_stop
  - top_two
  - equal
  - {type: auto, variances: sample, label: "auto, unknown variances"}
  - {type: kn, indifference: 0.2}
  - {type: rinott, indifference: 0.2}
deltas: [0.1, 0.01, 1.0e-3, 1.0e-4]
