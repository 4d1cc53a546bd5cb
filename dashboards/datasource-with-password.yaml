# Takes the place of provisioning/datasources/frostwall.yaml for InfluxDB 1, and for a login of `influx v1 auth`.
# Grafana fills in the four variables from its environment. Give it a login that can only read.
apiVersion: 1
datasources:
  - name: frostwall
    uid: frostwall
    type: influxdb
    access: proxy
    url: $INFLUXDB_URL
    isDefault: true
    basicAuth: true
    basicAuthUser: $INFLUXDB_READ_USER
    jsonData:
      version: InfluxQL
      dbName: $INFLUXDB_BUCKET
      httpMode: POST
    secureJsonData:
      basicAuthPassword: $INFLUXDB_READ_PASSWORD
