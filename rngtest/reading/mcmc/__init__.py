"""Chains of MCMC draws, from files and from other libraries' objects."""
