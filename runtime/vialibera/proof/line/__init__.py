"""The proof of a line, part by part: each station keeps its promises, and they suffice."""
