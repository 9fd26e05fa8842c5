"""The pages that show records. Their forms come from the operations."""
