apiVersion: 1
providers:
  - name: frostwall
    folder: frostwall
    type: file
    disableDeletion: true
    options:
      path: /var/lib/grafana/dashboards/frostwall # where dashboards/json is mounted or copied
