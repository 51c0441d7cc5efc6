"""One adapter for each router. Each turns a Li and Lim instance into lists of task ids, on one thread."""
