"""A shop's stock: when it falls below `reorder`, it is topped up to `target` overnight."""

DAYS, MEAN_DEMAND = 120, 12
# The cost of an order, and those per day of a unit that is held and of a sale that is lost.
ORDER, HOLDING, SHORTAGE = 40, 0.5, 6


def daily_cost(rng, reorder, target):
    stock, cost = target, 0.0
    for demand in rng.geometric(1 / MEAN_DEMAND, DAYS).tolist():
        cost += SHORTAGE * max(demand - stock, 0)
        stock = max(stock - demand, 0)
        cost += HOLDING * stock
        if stock < reorder:
            stock, cost = target, cost + ORDER
    return cost / DAYS
