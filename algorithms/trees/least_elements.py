"""Import paths that programs written for 0.1 may use."""

from priometric.algorithms.labels.clusters import least_element_lists

__all__ = ["least_element_lists"]
