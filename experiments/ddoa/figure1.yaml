# Chen's Figure 1, which has 200 replications. The paper does not give its prior or first samples.
name: ddoa_figure1
description: DDOA on five normal arms
problem:
  type: normal
  means: [0.5, 0.4, 0.3, 0.2, 0.1]
  sds: [1, 0.6, 0.6, 1, 1]
policies:
  - equal
  - bold
  - ddoa
  - {type: ddoa, prior: [-1, 1], initial: 0, label: ddoa as printed}
budgets: {start: 250, stop: 5000, step: 250}
replications: 10000
seed: 1
