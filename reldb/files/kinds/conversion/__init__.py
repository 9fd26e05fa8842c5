"""What the kinds of table share in turning cells into events."""
