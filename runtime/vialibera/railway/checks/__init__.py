"""What a station file must satisfy beyond the types of its keys."""
