"""From the bytes of a file to rows of cells, each of which knows its line."""
