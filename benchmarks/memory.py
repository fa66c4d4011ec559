"""Peak resident memory of a short and a long run on two workers, and the most tasks that the scheduler held.

The client's process holds the scheduler too. Tasks count from their submission until their result is dropped.
"""

from measuring import warm_up
from watched import watched_run

WORKERS = 2


def rows():
    warm_up("cracked_part")
    short, long = (
        watched_run("cracked_part", "--direct", f"--workers={WORKERS}", f"--set=analysis.samples={samples}")[1]
        for samples in ("1e8", "1e10")
    )
    peaks = {
        "the client": [seen["megabytes"] for seen in (short, long)],
        "the largest worker": [max(worker["megabytes"] for worker in seen["workers"]) for seen in (short, long)],
    }
    for whose, (few, many) in peaks.items():
        result = f"{many / few:.2f} ({many:.0f} MB over {few:.0f} MB)"
        yield f"peak memory of {whose}, at 1e10 samples over that at 1e8", result
    most = f"{short['most_tasks']}; {long['most_tasks']}"
    yield f"most tasks at the scheduler with {WORKERS} workers: at 1e8; at 1e10", most
