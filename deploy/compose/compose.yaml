# frostwall with its broker, InfluxDB 2 and Grafana. The steps are in docs/operation.md.
# Only the broker is open to the network: put deploy/nginx/frostwall.conf in front of the rest.

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}

services:
  # It depends on none of the others: it has to be running to say that they are not.
  frostwall:
    <<: *service
    build: {context: ../.., dockerfile: deploy/compose/Dockerfile}
    init: true
    read_only: true
    cap_drop: [ALL]
    group_add: ["${SITE_GROUP:-1000}"] # the group that may write to ./site
    tmpfs: [/tmp]
    stop_grace_period: 30s
    ports: ["127.0.0.1:8080:8080"]
    # devices: [/dev/ttyUSB0]
    volumes:
      - ./site:/etc/frostwall # the folder, since editors and the forms replace the file; :ro forbids the forms
      - record:/var/lib/frostwall
    env_file: secrets.env # your own ${NAME}s
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?run ./make-passwords first}
      INFLUXDB_WRITE_PASSWORD: ${INFLUXDB_WRITE_PASSWORD:?run ./make-passwords first}
      # The proxy arrives from the engine's gateway. Name its address instead if you open the port.
      FORWARDED_ALLOW_IPS: "*"

  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    command: [sh, /start-mosquitto]
    ports: ["1883:1883"]
    volumes:
      - ./start-mosquitto:/start-mosquitto:ro
      - ../mosquitto:/settings:ro
      - queue:/mosquitto/data
    environment:
      MQTT_PASSWORD: ${MQTT_PASSWORD:?run ./make-passwords first}
      MQTT_GATEWAY_PASSWORD: ${MQTT_GATEWAY_PASSWORD:?run ./make-passwords first}

  influxdb:
    <<: *service
    image: influxdb:2.7
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - ./set-up-influxdb.sh:/docker-entrypoint-initdb.d/set-up-influxdb.sh:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-settings:/etc/influxdb2
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: frostwall
      DOCKER_INFLUXDB_INIT_BUCKET: frostwall
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run ./make-passwords first}
      INFLUXDB_WRITE_PASSWORD: ${INFLUXDB_WRITE_PASSWORD:?run ./make-passwords first}
      INFLUXDB_READ_PASSWORD: ${INFLUXDB_READ_PASSWORD:?run ./make-passwords first}
      INFLUXD_REPORTING_DISABLED: "true"

  grafana:
    <<: *service
    image: grafana/grafana:12.1.0
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./datasource.yaml:/etc/grafana/provisioning/datasources/frostwall.yaml:ro
      - ../../dashboards/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../../dashboards/json:/var/lib/grafana/dashboards/frostwall:ro
      - grafana:/var/lib/grafana
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ./make-passwords first}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run ./make-passwords first}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      INFLUXDB_READ_PASSWORD: ${INFLUXDB_READ_PASSWORD:?run ./make-passwords first}

volumes:
  record:
  queue:
  influxdb:
  influxdb-settings:
  grafana:
