# Chen's Figure 2, which has 200 replications. The paper does not give its prior or first samples.
name: ddoa_figure2
description: DDOA on five Bernoulli arms
problem:
  type: bernoulli
  means: [0.5, 0.4, 0.3, 0.2, 0.1]
policies:
  - equal
  - bold
  - ddoa
  - {type: ddoa, prior: [0, 1], initial: 0, label: ddoa as printed}
budgets: [100, 200, 400, 600, 800, 1000, 1250, 1500, 2000, 3000, 5000]
replications: 10000
seed: 1
