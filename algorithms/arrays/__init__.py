"""Route `arrays`: a one-shot game's LP, with constraints added as they are violated."""
