"""Import paths that programs written for 0.1 may use."""

from priometric.algorithms.labels.allowance import PEAK_BYTES_PER_ENTRY, Allowance, OverBudgetError
from priometric.algorithms.labels.clusters import grow_under_ceiling
from priometric.algorithms.labels.pruning import LARGEST_BATCH, Cover, grow_pruned, tie_slack

__all__ = [
    "LARGEST_BATCH",
    "PEAK_BYTES_PER_ENTRY",
    "Allowance",
    "Cover",
    "OverBudgetError",
    "grow_pruned",
    "grow_under_ceiling",
    "tie_slack",
]
