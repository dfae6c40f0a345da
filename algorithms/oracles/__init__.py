"""Distance oracles: an answer may read shared tables as well as the two nodes."""
