"""Lines, delimiters and headers of traces that are text."""
