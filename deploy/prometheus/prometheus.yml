# To use a configuration of your own, add `rule_files` and both jobs to it, and keep their names.
global:
  evaluation_interval: 5s

rule_files:
  - vialibera-alerts.yml

scrape_configs:
  # The alerts and the dashboard rely on this job's name.
  - job_name: vialibera
    scrape_interval: 5s
    file_sd_configs:
      - files: [vialibera-stations.yml]
    relabel_configs:
      # A target that was given no station goes by its address.
      - source_labels: [station, __address__]
        regex: ;(.+)
        target_label: station

  # A centre's series name their stations themselves, so its target has no such label.
  - job_name: vialibera-centre
    scrape_interval: 5s
    file_sd_configs:
      - files: [vialibera-centres.yml]
