"""Distance labels: two labels alone give a distance."""
