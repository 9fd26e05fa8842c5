"""Finding the table in a file: its cells, header and body, numbers and dates."""
