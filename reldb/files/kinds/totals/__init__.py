"""Tables that count failures: totals for each asset or model, and qualification tables."""

from reldb.files.kinds.conversion.reading import Reading, Source, Suspicion
from reldb.files.kinds.totals import read_outs, sums


def suspect(source: Source) -> Suspicion | None:
    return read_outs.suspect(source.layout) or sums.suspect(source.layout)


def read(source: Source) -> Reading:
    layout = source.layout
    if read_outs.age_columns(layout) or (
        read_outs.sample_size(layout) and not sums.total_time(layout)
    ):
        return read_outs.QualificationReading(source)
    return sums.SumsReading(source)
