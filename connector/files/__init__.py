"""Reading graphs, priorities and pairs from files as users have them."""
