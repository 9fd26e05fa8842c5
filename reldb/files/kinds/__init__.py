"""Each kind of table turned into events, and the readers of cells that they share."""
