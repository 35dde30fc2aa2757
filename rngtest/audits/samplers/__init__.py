"""Audits of direct samplers against their target laws."""
