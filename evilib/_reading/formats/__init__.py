"""From the bytes of a file to one typed table, whose rows know their line."""
