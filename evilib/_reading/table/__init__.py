"""Finding the table among the rows: its header, columns, totals and sections."""
