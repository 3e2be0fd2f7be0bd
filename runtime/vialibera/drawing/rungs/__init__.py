"""The charts as relay rungs: unrolled for a station, laid out, and lit by the running bits."""
