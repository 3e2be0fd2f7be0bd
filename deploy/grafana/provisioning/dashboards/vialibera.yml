apiVersion: 1
providers:
  - name: vialibera
    type: file
    options:
      path: /etc/grafana/dashboards
