# Not in the paper. BOLD takes these arms for normal, and so aims at the wrong allocation.
name: ddoa_skewed
description: Exponential arms whose family is not declared
problem:
  type: distributions
  arms:
    - {distribution: expon, scale: 1}
    - {distribution: expon, scale: 1.5}
    - {distribution: expon, scale: 2}
    - {distribution: expon, scale: 3}
    - {distribution: expon, scale: 4}
policies:
  - equal
  - bold
  - ddoa
budgets: {start: 50, stop: 500, step: 50}
replications: 20000
seed: 1
sweep:
  goal: [min, max]
