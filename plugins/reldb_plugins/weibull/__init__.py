"""weibull-fit and weibull-check, which share rank regression."""
