"""The Prefect server: finding or starting one, and what the flows record on it.

The flow `pfm-assessment` has one task a stage, and publishes the summary as the artifact `pfm-summary`. Prefect caches
nothing. The flow waits until the server has recorded each task's final state, since those are sent in the background.
The server sees the case's path, the `--set` values and the summary.

The temporary server is Prefect's app in a process of our own, on a loopback port with a one-off password. It has its
own process group, so it outlives a Ctrl-C long enough to record it. It ends when its pipe to the command closes, so
even SIGKILL does not leave it behind.
"""
