"""Trees that dominate the graph: spanning trees, and trees on its metric."""
