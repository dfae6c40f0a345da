"""Coordinates whose distances never exceed the graph's."""
