"""Tables and plots as plain values, and the ways to show them: terminal, HTML, CSV and JSON."""

from dctcodec.report.document import Grid, Line, LinePlot, Plot, Report, Section, Table
from dctcodec.report.plain import to_csv, to_json, to_text

__all__ = ["Grid", "Line", "LinePlot", "Plot", "Report", "Section", "Table", "to_csv", "to_json", "to_text"]
