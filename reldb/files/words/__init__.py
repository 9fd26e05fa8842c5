"""What the words in headers and status columns say."""
