"""The battery of simulations with known answers."""
