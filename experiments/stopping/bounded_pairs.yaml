name: stopping_bounded_pairs
description: Paired arms that differ by a constant until a rare event, with bounds on their values
problem:
  type: simulator
  function: insurance.py:profit
  arms: {insured: {chance: 0.04}, plain: null}
  common_random_numbers: true
  means: [100.6, 100]
  bounds: [50, 190]
  clip: true
indifference: 0.6
policies: [auto]
deltas: [0.3, 0.05]
replications: 200
figures: [error_rate]
