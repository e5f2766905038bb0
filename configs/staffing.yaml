# ranksel select configs/staffing.yaml --delta 0.05
description: What is the cheapest staffing that keeps the average wait within three minutes?
problem:
  type: simulator
  function: staffing.py:day
  grid: {servers: [4, 5, 6, 7, 8]}
  common_random_numbers: true
question: {type: best, output: cost, subject_to: ["wait <= 3"]}
goal: min
