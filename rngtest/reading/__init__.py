"""The only code that parses users' data: container, then text, then cells, then typed columns.

`opening` takes those steps. `words`, `samples`, `matrices` and `mcmc` choose among the columns, for
``run``, ``audit``, ``chain`` and ``diagnose``.
"""
