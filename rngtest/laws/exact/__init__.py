"""The exact law of a function of `rng`, found by walking the tree of its random choices."""
