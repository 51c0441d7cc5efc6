"""British postcodes, towns and coastline, all offline."""
