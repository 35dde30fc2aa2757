"""Reference samplers and models, sound and deliberately flawed.

This package never imports `rngtest`: the auditor shares no code with the audited.
"""
