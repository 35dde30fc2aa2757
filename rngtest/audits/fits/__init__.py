"""Audits of whole Bayesian fits, by simulation-based calibration."""
