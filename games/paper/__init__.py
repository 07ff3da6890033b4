"""The benchmark games of Zhang, Farina et al. (NeurIPS 2023)."""
