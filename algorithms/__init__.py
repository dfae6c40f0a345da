"""The constructions: arrays in, arrays out, no I/O."""
