# Borgo Alto on emulated I/O, with Prometheus and Grafana. See docs/plc/deployment.md.
# For another shipped station, change the two files in both commands, and the name in
# prometheus/vialibera-stations.yml. If you restart `network`, restart all the others too.
# The journal, the users and the metrics outlast `docker compose down`, unless you add --volumes.
name: vialibera

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: local

x-vialibera: &vialibera
  <<: *confined
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]

services:
  # The others share this container's network, as programs on one PC would. So the shipped I/O map
  # and monitoring files work unchanged, and Modbus, S7 and the instructor stay on its loopback.
  # It does nothing else, so that each of the others can restart alone.
  network:
    <<: *vialibera
    entrypoint: [sleep, infinity]
    ports:
      - "127.0.0.1:8422:8422"
      - "127.0.0.1:9090:9090"
      - "127.0.0.1:3000:3000"

  emulator:
    <<: *vialibera
    network_mode: service:network
    command:
      - emulate
      - stations/borgo-alto.yaml
      - io_maps/borgo-alto.yaml
      - --instructor=127.0.0.1:8423

  runtime:
    <<: *vialibera
    network_mode: service:network
    # It is then stopped first, while its devices can still confirm the safe image.
    depends_on: [emulator]
    command:
      - run
      - stations/borgo-alto.yaml
      - io_maps/borgo-alto.yaml
      - --data=/var/lib/vialibera
      # A published port does not reach the container's loopback.
      - --listen=0.0.0.0:8422
      - --insecure-http
      - --instructor=127.0.0.1:8423
      - --no-hold
      - --log-format=json
    volumes:
      - data:/var/lib/vialibera
    stop_grace_period: 30s
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - |
          import http.client, sys
          runtime = http.client.HTTPConnection("127.0.0.1:8422", timeout=3)
          runtime.request("GET", "/healthz")
          sys.exit(runtime.getresponse().status != 200)
      interval: 10s
      timeout: 5s
      start_period: 60s

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    network_mode: service:network
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.size=2GB
      - --web.listen-address=0.0.0.0:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *confined
    image: grafana/grafana:12.3.1
    network_mode: service:network
    depends_on: [prometheus]
    environment:
      # Anyone at this PC may look, and there is no account with a default password.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/vialibera.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
    volumes:
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro

volumes:
  data:
  prometheus:
