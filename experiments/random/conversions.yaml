name: random_conversions
description: Six rare conversion rates
problem: {type: bernoulli, means: {arms: 6, distribution: beta, a: 6, b: 94}}
policies:
- auto
- equal
- successive_rejects
- sequential_halving
- efg
- {type: ocba, initial: 4, label: ocba 4}
- {type: ocba, initial: 10, label: ocba 10}
- {type: bold, initial: 4, label: bold 4}
- {type: bold, initial: 10, label: bold 10}
- {type: ddoa, initial: 4, label: ddoa 4}
- {type: ddoa, initial: 10, label: ddoa 10}
- {type: knowledge_gradient, initial: 4, label: knowledge_gradient 4}
- {type: knowledge_gradient, initial: 10, label: knowledge_gradient 10}
- {type: mcei, initial: 4, label: mcei 4}
- {type: mcei, initial: 10, label: mcei 10}
- {type: aoap, initial: 4, label: aoap 4}
- {type: aoap, initial: 10, label: aoap 10}
- {type: top_two, initial: 4, label: top_two 4}
- {type: top_two, initial: 10, label: top_two 10}
budgets: [800, 4000]
replications: 4000
seed: 2
