description: A problem and an estimator of your own
problem: {type: "own_parts.py:HeavyTails", size: 8}
policies:
- auto
- {type: auto, label: shrunk, estimator: {type: "own_parts.py:Shrunk", weight: 4}}
budgets: [100, 400]
