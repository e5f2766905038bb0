name: partition_auto
description: The samples that each proven rule takes to find the best arm
problem: {type: normal, means: [0.5, 0]}
policies: [auto, track_and_stop, top_two, equal]
deltas: [0.05]
figures: [allocation]
sweep:
  problem:
    two: {type: normal, means: [0.5, 0], sds: [1, 3]}
    easy: {type: normal, means: [2, 0, -1, -3, -3, -5]}
    line: {type: normal, means: [0, 0.33, 0.67, 1, 1.33, 1.67, 2, 2.33, 2.67, 3]}
    slippage: {type: normal, means: [0.5, 0, 0, 0, 0, 0, 0, 0, 0, 0]}
    coins: {type: bernoulli, means: [0.6, 0.45, 0.43, 0.3]}
    counts: {type: poisson, means: [3, 2.5, 2, 1]}
    waits: {type: exponential, means: [3, 2, 2, 1]}
