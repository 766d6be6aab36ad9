"""From the columns of a table to requests: which are read, and which rows count."""
