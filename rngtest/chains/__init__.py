"""Finite Markov chains: structure, the stationary law, and bounds on convergence."""
