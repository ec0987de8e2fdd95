"""Results as tables, in text for the terminal and in HTML for Jupyter."""

from qualtran_sossa_fq.report.checks import physical_report, verification_report
from qualtran_sossa_fq.report.contents import report_for
from qualtran_sossa_fq.report.layout import Report

__all__ = ["Report", "physical_report", "report_for", "verification_report"]
