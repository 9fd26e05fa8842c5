"""Logs of repaired systems: by ages, by times between failures, or by dates."""

from reldb.files.kinds.conversion.reading import Reading, Source, Suspicion
from reldb.files.kinds.lives import AgesReading
from reldb.files.kinds.repairs.evidence import plan_of
from reldb.files.kinds.repairs.work_orders import WorkOrdersReading
from reldb.files.options import Kind


class _HistoriesReading(AgesReading):
    kind: Kind = "repairs"


def suspect(source: Source) -> Suspicion | None:
    plan = plan_of(source, is_known=source.options.repairable)
    if plan is None:
        return None
    return Suspicion(
        "repairs", plan.why, plan.sure or source.options.repairable, plan.could_be_lives
    )


def read(source: Source) -> Reading:
    layout, plan = source.layout, plan_of(source, is_known=True)
    assert plan is not None, "a known kind always has a plan"
    if plan.asset:
        for column in layout.having("serial"):
            column.role = "label"
        plan.asset.role = "serial"
    if plan.status:
        plan.status.role = "status"
    if plan.form == "dates":
        return WorkOrdersReading(source, plan)
    if plan.form == "gaps" and plan.age and plan.age.role in (None, "time"):
        for column in layout.having("time"):
            column.role = "label"
        plan.age.role = "time"
    layout.gaps, layout.sequence = plan.form == "gaps", plan.sequence
    return _HistoriesReading(source)
