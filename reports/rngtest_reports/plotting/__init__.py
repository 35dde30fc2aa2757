"""Plots as inline SVG. Importing a plotting library would take longer than a quick run."""

from rngtest_reports.plotting.axis import Axis
from rngtest_reports.plotting.markup import markup
from rngtest_reports.plotting.plot import Plot

__all__ = ["Axis", "Plot", "markup"]
