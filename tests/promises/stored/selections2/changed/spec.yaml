problem:
  type: simulator
  function: model.py:shop
  arms: {four: {staff: 4}, "2": {staff: 2, risk: 0.2}, "1.10": {staff: 1}}
  on_failure: {cost: 9, wait: 9}
question: {type: pareto, goals: {cost: min, wait: min}}
indifference: {cost: 0.5}
budgets: [60]
