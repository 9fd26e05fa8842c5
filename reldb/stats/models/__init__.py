"""Life distributions, and the quantities that they give."""
