def cost(rng, x):
    return x + rng.normal()
