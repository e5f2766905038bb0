description: The cheapest rule for restocking a shop
problem:
  type: simulator
  function: inventory.py:daily_cost
  grid:
    reorder: [2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 32, 34, 36, 38, 40, 42, 44, 46, 48, 50, 52, 54, 56, 58, 60]
    target: [20, 24, 28, 32, 36, 40, 44, 48, 52, 56, 60, 64, 68, 72, 76, 80, 84, 88, 92, 96, 100, 104, 108, 112, 116]
  where: reorder < target
goal: min
indifference: 0.5
