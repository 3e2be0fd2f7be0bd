"""Control tables for people: written out, read in and compared."""
