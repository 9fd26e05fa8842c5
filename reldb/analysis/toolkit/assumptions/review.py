"""Checks, and what findings say of them."""

from dataclasses import dataclass, replace

from reldb.domain.advice import Remark
from reldb.domain.findings import Findings, Table

# For the warnings and readings that take no level from the user.
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Check:
    """One assumption, judged by a `p_value`, or plainly by whether it `holds`.

    If it fails, `warning` explains and `caution` joins the conclusion as a clause. If it could
    not be judged, `obstacle` says why.
    """

    assumption: str
    p_value: float | None = None
    holds: bool | None = None
    warning: str = ""
    caution: str = ""
    obstacle: str = ""

    def fails(self, level: float = SIGNIFICANCE) -> bool:
        return self.holds is False if self.p_value is None else self.p_value < level


def reviewed(findings: Findings, *checks: Check | None) -> Findings:
    """The tests share one significance level, so that sound data seldom draw any warning."""
    given = [check for check in checks if check is not None]
    made = [check for check in given if check.p_value is not None or check.holds is not None]
    level = SIGNIFICANCE / max(sum(check.p_value is not None for check in made), 1)
    failed = [check for check in made if check.fails(level)]
    cautions = "; ".join(dict.fromkeys(check.caution for check in failed if check.caution))
    rows = [
        [check.assumption, check.p_value, "in doubt" if check in failed else "no sign against"]
        for check in made
    ]
    table = Table("Checks of the assumptions", ["assumption", "p", "finding"], rows)
    unmade = (
        Remark(f"Not checked: whether {check.assumption}.", check.obstacle)
        for check in given
        if check not in made
    )
    return replace(
        findings,
        conclusion=findings.conclusion + (f" Caution: {cautions}." if cautions else ""),
        tables=[*findings.tables, *([table] if rows else [])],
        notes=[*findings.notes, *unmade],
        warnings=[*(check.warning for check in failed), *findings.warnings],
    )
