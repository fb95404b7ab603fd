global:
  scrape_interval: 5s

scrape_configs:
  - job_name: gateway
    authorization:
      credentials_file: /tokens/read-token
    static_configs:
      - targets: ["gateway:9879"]
