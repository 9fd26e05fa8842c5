"""The use cases. The Python API, the command line and the web service all call these."""
