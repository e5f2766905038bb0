"""Tables with two arms. In a trap "b" is no better than "a", and in a sound table it plainly is."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def two(rng, make, gain=0.0):
    return pd.concat([pd.DataFrame(make(rng, each)).assign(arm=arm) for arm, each in (("a", 0), ("b", gain))])


def machines(rng, gain, count=4, runs=20, sd=3.0):
    host = np.repeat(np.arange(count), runs if np.isscalar(runs) else rng.integers(*runs, count))
    return {"host": host, "value": 50 + gain + rng.normal(0, sd, count)[host] + rng.normal(size=len(host))}


def shoppers(rng, gain, size=300):
    """Each has a few sessions, and a chance of buying of their own."""
    shopper = np.repeat(np.arange(size), rng.geometric(0.15, size))
    chances = rng.beta(0.4, 0.4 / (0.2 + gain) - 0.4, size)
    ids = rng.choice(10**7, size, replace=False)
    return {"cookie": ids[shopper], "value": 1.0 * (rng.random(len(shopper)) < chances[shopper])}


def by_shopper(table):
    return table.groupby(["arm", "cookie"]).value.agg(value="sum", sessions="size").reset_index()


def orders(rng, gain, size=400):
    count = rng.geometric(0.3, size)
    return {"orders": count, "value": count * rng.lognormal(3 + gain, 0.5, size)}


def autoregression(rng, gain, r=0.8, size=400):
    return {"value": gain + lfilter([(1 - r**2) ** 0.5], [1, -r], rng.normal(size=size + 100))[100:]}


def slow_drift(rng, gain, size=2000):
    return {"value": gain + 0.25 * autoregression(rng, 0, 0.995, size)["value"] + rng.normal(size=size)}


def cold_start(rng, gain):
    """The first outputs of "b" are far too good."""
    return {"value": autoregression(rng, 0, 0.5, 1000)["value"] + 8 * bool(gain) * 0.98 ** np.arange(1000)}


def shared_noise(rng, make, gain=0.0):
    table = two(rng, make, gain)
    size = len(table) // 2
    return table.assign(
        step=np.tile(np.arange(size), 2), value=table.value + np.tile(rng.normal(0, 3, size), 2)
    )


def plain(rng, gain, size=80):
    return {"value": rng.normal(gain, 1, size)}


def timeouts(rng, size=60):
    table = two(rng, lambda rng, gain: plain(rng, gain, size))
    return table.assign(value=table.value.mask((table.arm == "b") & (table.value < 0)))


def quick_crashes(rng):
    table = two(rng, plain)
    code = np.where((table.arm == "b") & (rng.random(len(table)) < 0.4), 139, 0)
    return table.assign(returncode=code, value=table.value + 4 * (code > 0))


def ramp_up(rng, gain=0.0):
    """The new page gets more of the traffic just as business improves."""
    week = np.arange(6)

    def page(rng, is_new):
        visits = rng.poisson(4000 * (0.1 + 0.15 * week if is_new else 0.9 - 0.15 * week))
        return {
            "week": week,
            "visits": visits,
            "value": rng.binomial(visits, 0.05 + 0.012 * week + gain * is_new),
        }

    return two(rng, page, 1)


def easier_cases(rng):
    def arm(rng, is_lucky):
        is_easy = rng.random(200) < (0.75 if is_lucky else 0.3)
        return {"kind": np.where(is_easy, "easy", "hard"), "value": rng.normal(2.0 * is_easy)}

    return two(rng, arm, 1)


def second_opinions(rng):
    """The second model is asked only where the first did badly."""
    table = two(rng, lambda rng, gain: plain(rng, gain, 150) | {"case": np.arange(150)})
    return table[(table.arm == "a") | table.case.isin(table.case[(table.arm == "a") & (table.value < 0)])]


def passages(rng, gain):
    """Ten questions are about each passage, and a model suits some passages better than others."""
    passage = np.repeat(np.arange(15), 10)
    value = gain + rng.normal(size=15)[passage] + rng.normal(size=150)
    return {"passage": passage, "question": np.arange(150), "value": value}


def spending(rng, gain, size=150):
    """The two have one mean, but "a" has it from fewer and larger sales."""
    chance = 0.1 if gain else 0.01
    return {"value": (rng.random(size) < chance) * rng.exponential(1 / chance, size)}


def trial(rng, gain, size=1500, draw=lambda rng, means: rng.normal(means)):
    """A randomised test, with traits that matter, one of which changes the gain, and a second outcome."""
    device, age = rng.choice(3, size, p=[0.6, 0.3, 0.1]), rng.integers(18, 80, size)
    value = draw(rng, gain * (1 + 0.4 * device) + 0.3 * device + age / 100)
    traits = {
        "device": np.array(["phone", "desk", "tablet"])[device],
        "age": age,
        "zip": rng.integers(0, 900, size),
    }
    return traits | {
        "value": value,
        "seconds": np.rint(20 + 3 * value + rng.normal(size=size)),
        "good": value > 1,
    }


def mostly_zeros(rng, means):
    return (rng.random(len(means)) < 0.02 + 0.1 * means) * rng.lognormal(2, 0.8, len(means))


def wide(rng):
    table = two(rng, plain, 1.2)
    return table.assign(**{f"note {at}": rng.integers(0, 2 + at % 9, len(table)) for at in range(60)})


def some_blank(rng):
    table = two(rng, plain, 1.5)
    return table.assign(value=table.value.mask(rng.random(len(table)) < 0.15))


def seasons(rng):
    day, rates = np.arange(21), 0.1 + 0.04 * np.sin(np.arange(21))

    def page(rng, gain):
        visits = rng.poisson(3000, 21)
        return {"day": day, "visits": visits, "value": rng.binomial(visits, rates * (1 + gain))}

    return two(rng, page, 0.2)


def shuffled(rng, table):
    return table.sample(frac=1, random_state=rng)


# Each has its maker, its options, and the doubt that is to catch it.
TRAPS = {
    "runs on four machines": (lambda rng: two(rng, machines), {}, "groups"),
    "the same, shuffled and uneven": (
        lambda rng: shuffled(rng, two(rng, lambda *both: machines(*both, runs=(10, 40)))),
        {},
        "groups",
    ),
    "the same, with a slight effect": (
        lambda rng: two(rng, lambda *both: machines(*both, 8, 100, 0.3)),
        {},
        "groups",
    ),
    "sessions of shoppers": (lambda rng: two(rng, shoppers), {"once": True}, "groups"),
    "questions on passages": (lambda rng: two(rng, passages), {"pair_by": "question"}, "groups"),
    "totals of shoppers": (
        lambda rng: by_shopper(two(rng, shoppers)),
        {"trials": "sessions", "once": True},
        "spread",
    ),
    "an autoregression": (lambda rng: two(rng, autoregression), {}, "serial"),
    "the same, paired": (lambda rng: shared_noise(rng, autoregression), {"pair_by": "step"}, "serial"),
    "a slow drift": (lambda rng: two(rng, slow_drift), {}, "serial"),
    "a cold start": (lambda rng: two(rng, cold_start, 1), {}, "serial"),
    "bad runs time out": (timeouts, {}, "missing"),
    "crashes score well": (quick_crashes, {}, "missing"),
    "second opinions": (second_opinions, {"pair_by": "case"}, "missing"),
    "a ramp-up": (ramp_up, {"trials": "visits"}, "mixed"),
    "easier cases": (easier_cases, {}, "mixed"),
    "rare large sales": (lambda rng: two(rng, spending, 1), {"once": True}, "rare"),
}
# The same kinds with their remedies, which must then keep δ by themselves.
MENDED = {
    "machines as units": (lambda rng: two(rng, machines), {"unit": "host", "once": True}),
    "shoppers as units": (lambda rng: two(rng, shoppers), {"unit": "cookie", "once": True}),
    "revenue per order": (
        lambda rng: two(rng, orders),
        {"trials": "orders", "family": "normal", "once": True},
    ),
    "an autoregression in batches": (lambda rng: two(rng, autoregression), {"series": True, "once": True}),
    "a cold start in batches": (lambda rng: two(rng, cold_start, 1), {"series": True}),
    "a ramp-up by week": (ramp_up, {"trials": "visits", "pair_by": "week", "once": True}),
}
SOUND = {
    "a trial with traits": (lambda rng: shuffled(rng, two(rng, trial, 0.3)), {}),
    "the same, sorted by age": (lambda rng: two(rng, trial, 0.3).sort_values("age", kind="stable"), {}),
    "the same, sorted by value": (lambda rng: two(rng, trial, 0.3).sort_values("value"), {}),
    "the same, mostly zeros": (lambda rng: two(rng, lambda *both: trial(*both, 3000, mostly_zeros), 1), {}),
    "the same, lognormal": (
        lambda rng: two(rng, lambda *both: trial(*both, 1500, lambda rng, at: rng.lognormal(at)), 0.5),
        {},
    ),
    "sixty idle columns": (wide, {}),
    "blanks at random": (some_blank, {}),
    "totals in a season": (seasons, {"trials": "visits"}),
    "the same, by day": (seasons, {"trials": "visits", "pair_by": "day"}),
    "Poisson counts": (
        lambda rng: two(rng, lambda rng, gain: {"value": rng.poisson(0.3 + gain, 300)}, 0.5),
        {"family": "poisson"},
    ),
    "revenue per order": (lambda rng: two(rng, orders, 0.4), {"trials": "orders", "family": "normal"}),
    "twenty machines": (lambda rng: two(rng, lambda *both: machines(*both, 20), 9), {"unit": "host"}),
    "a long autoregression": (
        lambda rng: two(rng, lambda *both: autoregression(*both, size=5000), 1),
        {"series": True},
    ),
}
