def estimate(rng):
    return rng.random(8).mean()
