"""Graphs in from Neo4j and files, results back into Neo4j, and the Cypher lookups."""
