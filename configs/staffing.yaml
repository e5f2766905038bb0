# ranksel select configs/staffing.yaml --delta 0.05
description: How many servers keep wages plus waiting cheapest?
problem:
  type: simulator
  function: staffing.py:daily_cost
  grid: {servers: [4, 5, 6, 7, 8]}
  common_random_numbers: true
goal: min
