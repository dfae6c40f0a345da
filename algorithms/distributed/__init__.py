"""Ghaffari and Lenzen's Near-Optimal Distributed Tree Embedding, as steps on shards of the edges."""
