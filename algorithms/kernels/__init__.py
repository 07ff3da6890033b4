"""The compiled inner loops of the iterative methods."""
