"""A day at a help desk with several servers, in SimPy: `pip install 'ranksel[examples]'`."""

from collections.abc import Iterator

import numpy as np
import simpy

HOURS, ARRIVALS_AN_HOUR, HOURS_A_SERVICE = 8, 20, 0.2
WAGE = 25  # an hour


def day(rng: np.random.Generator, servers: int) -> dict[str, float]:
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
    # Everyone stays until the last customer has left. The wait is the day's average, in minutes.
    hours = max(clock.now, HOURS)
    return {"cost": WAGE * hours * servers, "wait": 60 * float(np.mean(waits)), "overtime": hours - HOURS}
