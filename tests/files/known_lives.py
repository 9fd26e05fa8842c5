"""The lives that the small files of these tests hold."""

# (time, status, count)
LIVES = [(54.5, "failed", 1), (1870, "failed", 1), (2500, "suspended", 2)]


def lives(columns):
    merged = {}
    for time, status, count in zip(
        columns["time"], columns["status"], columns["count"], strict=True
    ):
        merged[time, status] = merged.get((time, status), 0) + count
    return sorted((*key, count) for key, count in merged.items())
