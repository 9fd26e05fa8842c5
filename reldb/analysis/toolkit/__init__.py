"""What plugins build their findings with."""
