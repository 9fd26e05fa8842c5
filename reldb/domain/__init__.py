"""Plain records and the rules that hold between them. No SQL, no I/O, no NumPy."""
