"""Each kind of table: the evidence for it, and its conversion to events. `choice` decides."""
