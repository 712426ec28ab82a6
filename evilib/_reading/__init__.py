"""From a user's file to a series, with an account of every row left out.

1. `formats` opens the file, and makes of it one typed table, whose rows know their line.
2. `table` finds the header and the column, and tells the data from the other rows. `dates` reads
   their dates.
3. `guards` stops where the rows seem not to be observations, or their order is in doubt.
4. `series` puts the rows in date order, and applies the `transform`.

`reader` directs the first three steps, and returns `records`. `column` (`read_column`) stops there,
and `file_estimate` (`estimate_file`) goes on to the fit.
"""
