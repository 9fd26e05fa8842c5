"""Making results, and looking after them."""
