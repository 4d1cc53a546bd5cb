# Grafana fills in the three variables from its environment.
# For InfluxDB 1.x the token is `user:password`. Give Grafana a login that can only read.
apiVersion: 1
datasources:
  - name: frostwall
    uid: frostwall
    type: influxdb
    access: proxy
    url: $INFLUXDB_URL
    isDefault: true
    jsonData:
      version: InfluxQL
      dbName: $INFLUXDB_BUCKET
      httpMode: POST
      httpHeaderName1: Authorization
    secureJsonData:
      httpHeaderValue1: Token $INFLUXDB_READ_TOKEN
