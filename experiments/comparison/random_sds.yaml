name: comparison_random_sds
description: Twenty random means with random sds
problem:
  type: normal
  means: [0.503, 0.99, -0.164, -1.074, 0.873, -1.28, -0.713, 0.621, -2.25, 0.386, -0.582, 0.109, -0.076, 0.202,
    0.694, -0.758, 1.421, 0.726, 0.844, 1.165]
  sds: [2.861, 2.977, 1.738, 0.607, 1.5, 0.962, 0.609, 1.976, 1.107, 0.802, 0.794, 1.99, 2.119, 4.161, 1.633,
    3.419, 4.4, 3.688, 0.315, 3.896]
policies: [auto, equal, ocba, bold, ddoa, knowledge_gradient, mcei, aoap, top_two, successive_rejects,
  sequential_halving]
budgets: [300, 1200]
replications: 4096
seed: 1
