# A fleet reassessed each Monday by a worker of the process pool "pfm". See docs/deployment.md.
name: pfm

pull: []  # the worker has pfm installed, and needs no code

deployments:
  - name: weekly
    entrypoint: pfm_flows.fleet_flow.fleet_assessment
    parameters:
      fleet: "{{ $PFM_FLEET }}"  # as the worker sees them, so give absolute paths
      store: "{{ $PFM_STORE }}"
      # scheduler: tls://HOST:8786  # without one, each run starts a local cluster
    schedules:
      - cron: "0 6 * * 1"
        timezone: UTC
    concurrency_limit:  # runs never overlap
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: pfm
