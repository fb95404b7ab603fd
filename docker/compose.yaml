# docker compose --file docker/compose.yaml up --build

services:
  gateway:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: mx-fix-gateway
    # Flags of `gateway serve`. Without these it follows the wall clock, and is closed at night.
    # command: ["--market-time", "2027-01-12T10:00"]
    ports:
      # Set up TLS before you publish these beyond the host.
      - 127.0.0.1:9878:9878
      - 127.0.0.1:9879:9879
    volumes:
      - data:/data
      - tokens:/tokens
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 15s
    restart: unless-stopped

  prometheus:
    image: prom/prometheus:v3.5.0
    depends_on:
      gateway:
        condition: service_healthy
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - tokens:/tokens:ro
      - metrics:/prometheus
    restart: unless-stopped

volumes:
  data:
  tokens:
  metrics:
