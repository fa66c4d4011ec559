# A Dask cluster with TLS, and a served fleet. See docs/deployment.md for the image, secrets and volume it needs.
apiVersion: v1
kind: ConfigMap
metadata:
  name: pfm-dask
data:
  DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION: "True"
  DASK_DISTRIBUTED__COMM__DEFAULT_SCHEME: tls
  DASK_DISTRIBUTED__COMM__TLS__CA_FILE: /tls/ca.pem
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__CERT: /tls/dask.pem
  DASK_DISTRIBUTED__COMM__TLS__SCHEDULER__KEY: /tls/dask.key
  DASK_DISTRIBUTED__COMM__TLS__WORKER__CERT: /tls/dask.pem
  DASK_DISTRIBUTED__COMM__TLS__WORKER__KEY: /tls/dask.key
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__CERT: /tls/dask.pem
  DASK_DISTRIBUTED__COMM__TLS__CLIENT__KEY: /tls/dask.key
---
apiVersion: v1
kind: Service
metadata:
  name: pfm-scheduler
spec:
  selector: { app: pfm-scheduler }
  ports: [{ port: 8786 }]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: pfm-scheduler
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector: { matchLabels: { app: pfm-scheduler } }
  template:
    metadata: { labels: { app: pfm-scheduler } }
    spec:
      automountServiceAccountToken: false
      containers:
        - name: scheduler
          image: pfm
          command: [dask, scheduler, --host, "tls://0.0.0.0:8786", --dashboard-address, "127.0.0.1:0"]
          envFrom: [{ configMapRef: { name: pfm-dask } }]
          volumeMounts: [{ name: tls, mountPath: /tls, readOnly: true }]
      volumes: [{ name: tls, secret: { secretName: pfm-tls } }]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: pfm-worker
spec:
  replicas: 8
  selector: { matchLabels: { app: pfm-worker } }
  template:
    metadata: { labels: { app: pfm-worker } }
    spec:
      automountServiceAccountToken: false
      containers:
        - name: worker
          image: pfm
          command: [dask, worker, "tls://pfm-scheduler:8786", --nthreads, "1", --dashboard-address, "127.0.0.1:0"]
          envFrom: [{ configMapRef: { name: pfm-dask } }]
          resources: { requests: { cpu: "1", memory: 2Gi } }
          volumeMounts: [{ name: tls, mountPath: /tls, readOnly: true }]
      volumes: [{ name: tls, secret: { secretName: pfm-tls } }]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: pfm-fleet
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector: { matchLabels: { app: pfm-fleet } }
  template:
    metadata: { labels: { app: pfm-fleet } }
    spec:
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 60
      containers:
        - name: fleet
          image: pfm
          command: [pfm, serve, /fleet/fleet.toml, --cron, "0 6 * * 1", --scheduler, "tls://pfm-scheduler:8786"]
          envFrom: [{ configMapRef: { name: pfm-dask } }, { secretRef: { name: pfm-services } }]
          volumeMounts:
            - { name: tls, mountPath: /tls, readOnly: true }
            - { name: fleet, mountPath: /fleet, readOnly: true }
      volumes:
        - { name: tls, secret: { secretName: pfm-tls } }
        - { name: fleet, persistentVolumeClaim: { claimName: pfm-fleet } }
