problem:
  type: simulator
  function: model.py:shop
  arms: {one: {staff: 1}, two: {staff: 2, risk: 0.2}, four: {staff: 4}, broken: {staff: 3, risk: 1}}
  common_random_numbers: true
  on_failure: skip
question: {type: best, output: cost, subject_to: wait <= 5}
goal: min
budgets: [70]
