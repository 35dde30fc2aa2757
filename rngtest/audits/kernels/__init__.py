"""Audits of MCMC kernels, with exact error control however slowly the chain mixes."""
