"""A simulator as a program of its own: a month's profit from a daily order of perishable stock."""

import random
import sys

seed, order = int(sys.argv[1]), int(sys.argv[2])
draws = random.Random(seed)
print(f"ordering {order} a day")
print(
    sum(5 * min(order, max(draws.gauss(100, 25), 0)) - 3 * order for _ in range(30))
)  # the last line counts
