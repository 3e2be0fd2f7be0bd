# One entry for each runtime, each with its own station. Prometheus follows changes by itself.
- targets: ["127.0.0.1:8422"]
  labels:
    station: borgo-alto
