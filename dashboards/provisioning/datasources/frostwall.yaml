# Grafana fills in the three variables from its environment.
# Give it a token that can only read. For InfluxDB 1, use datasource-with-password.yaml in place of this file.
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
