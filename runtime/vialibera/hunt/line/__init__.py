"""The hunt on a line: a play at each station, and attacks on the block between them."""
