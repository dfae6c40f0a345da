"""Import paths that programs written for 0.1 may use."""

from priometric.output import (
    Summary,
    build_lines,
    emit,
    figure,
    rank_table,
    shown_progress,
    title,
    written_line,
)

__all__ = [
    "Summary",
    "build_lines",
    "emit",
    "figure",
    "rank_table",
    "shown_progress",
    "title",
    "written_line",
]
