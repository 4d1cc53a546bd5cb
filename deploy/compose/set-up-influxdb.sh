#!/bin/bash
# The image runs this once, after it has made the bucket.
set -e
bucket=$DOCKER_INFLUXDB_INIT_BUCKET_ID

# InfluxQL and /write know databases, not buckets.
influx v1 dbrp create --bucket-id "$bucket" --db frostwall --rp autogen --default
influx v1 auth create --username frostwall --password "$INFLUXDB_WRITE_PASSWORD" --write-bucket "$bucket"
influx v1 auth create --username grafana --password "$INFLUXDB_READ_PASSWORD" --read-bucket "$bucket"
