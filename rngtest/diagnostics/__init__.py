"""Diagnostics of MCMC output: long-run variance, ESS and R-hat."""
