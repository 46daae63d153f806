"""The HTML report and the plots that `demo`, `equalize`, `design`, `ber` and `reproduce` share."""

from .page import Chart, Report, Section, Table, Verdict, write_report
from .picture import check_picture, write_picture
from .run import write_equalize_report

__all__ = [
    "Chart",
    "Report",
    "Section",
    "Table",
    "Verdict",
    "check_picture",
    "write_equalize_report",
    "write_picture",
    "write_report",
]
