"""The benchmark: each measure gives figures, and each figure stands beside its target."""
