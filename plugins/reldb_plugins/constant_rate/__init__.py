"""exponential-ci and mtbf-test, which share their chi-square conventions."""
