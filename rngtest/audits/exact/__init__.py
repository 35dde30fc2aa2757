"""The audit of a function of `rng` by its exact law."""
