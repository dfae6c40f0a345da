"""Compact routing: a packet is forwarded from one table and its header alone."""
