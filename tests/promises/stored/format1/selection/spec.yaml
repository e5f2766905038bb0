problem: {type: simulator, function: "model.py:cost", grid: {x: [0.0, 0.50, 1]}}
goal: min
