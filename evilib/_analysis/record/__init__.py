"""What was observed: the values, their dates, censoring, clusters and block maxima."""
