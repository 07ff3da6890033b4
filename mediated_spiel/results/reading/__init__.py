"""A result's figures, its report and its tables."""
