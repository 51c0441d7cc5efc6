"""Order sheets: CSV, TSV, xlsx and xls files, read into consignments."""
