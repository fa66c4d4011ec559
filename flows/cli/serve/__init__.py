"""`pfm serve`: a fleet's schedule, and the process of each of its runs.

It asks Prefect for due runs every 10 seconds, or every `PREFECT_RUNNER_POLL_FREQUENCY`. Runs never overlap: one that
falls due during another waits for it, and your own server cancels it once it is late. Of several scheduled runs that
are due, only the latest is made. Times that pass while the schedule is paused, or before it has first reached the
server, are not made up.

- While the server is away, `pfm serve` waits without limit, and repeats its warning at least every quarter of an hour.
  A run that falls due meanwhile starts when the server is back.
- If the server refuses the password or the address at the start, the exit status is 1. Later, it is the same wait.
- If the server goes in mid-run, the run goes on as far as it can. If it cannot end normally, it is made again when the
  server is back, reuses what is in the store, and raises the events.
- If the server comes back without the deployment, that is made again. If the temporary server ends, a new one is
  started.
- If `pfm serve` is killed in mid-run, the run stops too. The next `pfm serve` with the same `PREFECT_HOME` makes it
  again.

`pfm serve` has its own runner, because Prefect's ends when its server is away. It polls for due runs, claims one, and
starts it in a process that ends when its pipe to the runner closes. A file in `PREFECT_HOME` names the run in hand. A
run that was cut short is then marked as crashed; otherwise it would hold the deployment's one place, and every later
run be cancelled.
"""
