# Sample until the best arm is known with 95% or 99% confidence.
description: How many samples does it take to be sure of the best of four coins?
problem: {type: bernoulli, means: [0.6, 0.45, 0.43, 0.3]}
policies: [auto, track_and_stop, equal]
deltas: [0.05, 0.01]
replications: 1000
