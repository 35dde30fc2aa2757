"""Audits of samplers against their target laws."""
