# One entry for each runtime. Prometheus follows changes by itself.
# `station` names it in alerts and dashboards. Give each its own, in letters, digits and hyphens; in
# a line, give its name in the line file.
# For HTTPS, add the label `__scheme__: https`. For self-signed certificates, put them all in one
# file, and add `tls_config: {ca_file: racks.pem}` to the job in prometheus.yml.
- targets: ["127.0.0.1:8422"]
  labels:
    station: borgo-alto
