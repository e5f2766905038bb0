description: The chance that a short call's loss passes 30 at any of four dates
problem: {type: nested, dates: 4, outer: "nested.py:outer", inner: "nested.py:inner"}
question: {type: threshold, level: 30}
policies: [auto, equal]
deltas: [0.05]
max_samples: 2000
replications: 500
