"""A day at a help desk with several servers, in SimPy: `pip install 'ranksel[examples]'`."""

from collections.abc import Iterator

import numpy as np
import simpy

HOURS, ARRIVALS_AN_HOUR, HOURS_A_SERVICE = 8, 20, 0.2
WAGE, COST_OF_WAITING = 25, 30  # an hour


def daily_cost(rng: np.random.Generator, servers: int) -> float:
    # Drawn first, so that under common random numbers every staffing level meets the same customers.
    arrivals = np.sort(rng.uniform(0, HOURS, rng.poisson(ARRIVALS_AN_HOUR * HOURS)))
    services = rng.exponential(HOURS_A_SERVICE, len(arrivals))
    clock, waits = simpy.Environment(), []
    desk = simpy.Resource(clock, servers)

    def customer(arrival: float, service: float) -> Iterator[simpy.Event]:
        yield clock.timeout(arrival)
        with desk.request() as turn:
            yield turn
            waits.append(clock.now - arrival)
            yield clock.timeout(service)

    for arrival, service in zip(arrivals, services, strict=True):
        clock.process(customer(arrival, service))
    clock.run()
    return WAGE * HOURS * servers + COST_OF_WAITING * sum(waits)
