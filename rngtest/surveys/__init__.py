"""Surveys a whole library: every sampler, in each type, over the range of its parameters."""
