apiVersion: 1
datasources:
  - name: vialibera
    uid: vialibera
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
    jsonData:
      # The scrape interval, from which Grafana derives $__rate_interval.
      timeInterval: 5s
