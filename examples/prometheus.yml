# Finds every plugin and connector on this computer through the files that they write.
global:
  scrape_interval: 15s
rule_files:
  - prometheus-alerts.yml
scrape_configs:
  - job_name: robots
    file_sd_configs:
      - files:
          - /var/run/inorbit-metrics/*.json
