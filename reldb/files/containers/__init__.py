"""Text, workbooks and JSON as rows of cells, within limits of size."""
