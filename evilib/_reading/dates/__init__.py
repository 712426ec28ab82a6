"""Finding the columns that date the rows, and reading dates as people write them."""
