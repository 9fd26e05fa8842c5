"""Records as tables with links."""

from collections.abc import Sequence

from reldb.domain.records import Campaign, Device, Event
from reldb.domain.results import ResultSummary
from reldb.render import record_views, result_views
from reldb.service.records.run_status import RunSummary
from reldb.web.context import Listing, links


def campaigns(found: Sequence[Campaign]) -> Listing:
    names = (campaign.name for campaign in found)
    return Listing(record_views.campaigns(found), {"campaign": links("/campaign", "name", names)})


def runs(found: Sequence[RunSummary]) -> Listing:
    return Listing(
        record_views.runs(found),
        {
            "run": links("/run", "name", (run.name for run in found)),
            "campaign": links("/campaign", "name", (run.campaign for run in found)),
        },
    )


def _serials(found: Sequence[Device | Event]) -> dict[str, list[str | None]]:
    return {"serial": links("/device", "serial", (each.serial for each in found))}


def devices(found: Sequence[Device]) -> Listing:
    return Listing(record_views.devices(found), _serials(found))


def events(found: Sequence[Event]) -> Listing:
    return Listing(record_views.events(found), _serials(found))


def results(found: Sequence[ResultSummary]) -> Listing:
    addresses: list[str | None] = [f"/results/{result.id}" for result in found]
    return Listing(result_views.results(found), {"id": addresses, "analysis": addresses})
