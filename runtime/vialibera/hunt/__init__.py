"""Random attacks on a station, against the real step and the plant."""
