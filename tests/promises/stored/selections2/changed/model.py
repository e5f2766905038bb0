def shop(rng, staff, risk=0):
    wait = rng.normal(8 / staff, 0.5)
    if rng.random() < risk:
        raise RuntimeError("the queue overflowed")
    return {"cost": rng.normal(staff, 1), "wait": wait, "late": float(wait > 4)}
