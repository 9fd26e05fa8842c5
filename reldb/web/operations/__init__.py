"""Each operation described once. Its form and its route of the API follow from that."""
