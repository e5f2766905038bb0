# ranksel select configs/program.yaml --delta 0.05 --jobs 2
description: Which daily order earns the most?
problem:
  type: simulator
  command: [python3, program.py, "{seed}", "{order}"]
  arms: {small: {order: 70}, medium: {order: 95}, large: {order: 120}}
  timeout: 30
