"""Plotly figures as plain dictionaries, made of the few marks that the page's canvas can also paint."""

from dashboard.figures.layout import figure
from dashboard.figures.plot import Look, Plot, plain

__all__ = ["Look", "Plot", "figure", "plain"]
