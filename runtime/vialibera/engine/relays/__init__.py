"""The charts, for one model, as numbered bits and relay equations."""
