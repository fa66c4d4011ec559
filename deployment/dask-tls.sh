# Source this wherever a scheduler, a worker or pfm starts. PFM_TLS is a folder with ca.pem, dask.pem and dask.key.
export DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=True
export DASK_DISTRIBUTED__COMM__DEFAULT_SCHEME=tls
export DASK_DISTRIBUTED__COMM__TLS__CA_FILE="${PFM_TLS:?set it to the folder of certificates}/ca.pem"
for role in SCHEDULER WORKER CLIENT; do
    export "DASK_DISTRIBUTED__COMM__TLS__${role}__CERT=$PFM_TLS/dask.pem"
    export "DASK_DISTRIBUTED__COMM__TLS__${role}__KEY=$PFM_TLS/dask.key"
done
