# With a password where dashboards/provisioning has a token: InfluxDB 2 lets nobody choose a token beforehand.
apiVersion: 1
datasources:
  - name: frostwall
    uid: frostwall
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    isDefault: true
    basicAuth: true
    basicAuthUser: grafana
    jsonData: {version: InfluxQL, dbName: frostwall, httpMode: POST}
    secureJsonData:
      basicAuthPassword: $INFLUXDB_READ_PASSWORD
