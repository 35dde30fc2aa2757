"""Diagnostics of MCMC output: long-run variance, ESS and R-hat, and the readers of draws."""
