"""The one pass over the hindcast: each piece is reduced to a small digest, which later stages read."""
