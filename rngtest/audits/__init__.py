"""Audit a sampler: direct samplers, MCMC kernels, estimators and exact laws."""
