"""Many games, concepts and objectives in one table."""
