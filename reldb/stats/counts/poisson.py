"""The chi-square distribution, which a count of failures in a known exposure leads to."""

from scipy import special


def chi2_quantile(probability: float, df: float) -> float:
    return 2 * float(special.gammaincinv(df / 2, probability)) if df else 0.0


def chi2_cdf(value: float, df: float) -> float:
    return float(special.chdtr(df, value)) if df else 1.0


def chi2_tail(value: float, df: float) -> float:
    return float(special.chdtrc(df, max(value, 0.0))) if df else 0.0
