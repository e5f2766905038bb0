# The Glynn-Juneja allocation, which DDOA tends to, on the normal problem of its paper.
name: rates_ddoa
description: The rate-optimal allocation of five normal arms, far into the tail
problem: {type: normal, means: [0.5, 0.4, 0.3, 0.2, 0.1], sds: [1, 0.6, 0.6, 1, 1]}
policies:
  - equal
  - {type: static, criterion: ocba, label: OCBA's ratios}
  - {type: static, criterion: exact, label: Glynn-Juneja}
budgets: [1000, 10000, 25000, 50000, 75000, 100000, 125000]
pfs_method: importance
replications: 40000
figures: [pfs]
