# A Prefect server, a Dask cluster and a served fleet on one machine. See docs/deployment.md.
# Only Prefect's port is published, on loopback. Dask stays on a network that has no way out or in.
name: pfm

x-pfm: &pfm
  image: pfm
  pull_policy: build
  build:
    context: ..
    dockerfile: deployment/Containerfile
  init: true
  restart: unless-stopped

services:
  prefect:
    <<: *pfm
    command: prefect server start --host 0.0.0.0
    environment:
      PREFECT_SERVER_API_AUTH_STRING: ${PFM_PREFECT_LOGIN:?set it to USER:PASSWORD}
      PREFECT_SERVER_UI_API_URL: http://127.0.0.1:4200/api
      PREFECT_SERVER_CONCURRENCY_LEASE_STORAGE: prefect.server.concurrency.lease_storage.filesystem
    ports:
      - 127.0.0.1:4200:4200
    volumes:
      - prefect:/home/pfm/.prefect
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:4200/api/health')"]
      interval: 10s
      start_period: 120s

  scheduler:
    <<: *pfm
    command: dask scheduler --host 0.0.0.0 --port 8786 --dashboard-address 127.0.0.1:0
    networks: [dask]

  worker:
    <<: *pfm
    command: dask worker tcp://scheduler:8786 --nthreads 1 --nworkers 1 --dashboard-address 127.0.0.1:0
    networks: [dask]
    depends_on: [scheduler]
    deploy:
      replicas: ${PFM_WORKERS:-2}

  fleet:
    <<: *pfm
    command: [pfm, serve, /fleet/fleet.toml, --cron, "${PFM_CRON:-0 6 * * 1}", --scheduler, "tcp://scheduler:8786"]
    environment:
      PREFECT_API_URL: http://prefect:4200/api
      PREFECT_API_AUTH_STRING: ${PFM_PREFECT_LOGIN:?set it to USER:PASSWORD}
    networks: [default, dask]
    volumes:
      - ${PFM_FLEET_FOLDER:?set it to the absolute path of the folder with fleet.toml}:/fleet:ro
      - store:/store
    stop_grace_period: 60s
    depends_on:
      prefect:
        condition: service_healthy
      scheduler:
        condition: service_started

networks:
  dask:
    internal: true

volumes:
  prefect:
  store:
