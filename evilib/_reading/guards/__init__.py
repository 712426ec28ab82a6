"""What must not pass for a series: marks of missing values, tables of counts, jumbled rows."""
