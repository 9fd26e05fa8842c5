"""What several built-in analyses share."""
