# Three NATS servers, a leader and a standby: see docs/replication.md.
#
#   export GATEWAY_ADMIN_TOKEN=$(openssl rand -hex 24) NATS_PASSWORD=$(openssl rand -hex 24)
#   docker compose --file docker/compose.cluster.yaml up --build

x-image: &image
  build:
    context: ..
    dockerfile: docker/Dockerfile
  image: mx-fix-gateway
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-gateway: &gateway
  <<: *image
  # Not the image's own, which would make each gateway a configuration with other passwords.
  entrypoint:
    - gateway
    - serve
    - --config=/venue/config
    - --data=/data
    - --host=0.0.0.0
    - --journal=nats://nats1:4222,nats2:4222,nats3:4222
  # More flags of `gateway serve`. Without these it follows the wall clock, and is closed at night.
  # command: ["--market-time", "2027-01-12T10:00"]
  environment:
    GATEWAY_ADMIN_TOKEN: ${GATEWAY_ADMIN_TOKEN:?both gateways need the same token}
    GATEWAY_READ_TOKEN: "${GATEWAY_READ_TOKEN:-}"
    GATEWAY_NATS_CREDENTIALS: gateway:${NATS_PASSWORD:?choose letters and digits}
  depends_on:
    init:
      condition: service_completed_successfully
  networks: [default, journal]
  stop_grace_period: 15s
  restart: unless-stopped

x-nats: &nats
  image: nats:2.15.1
  command: [--config, /etc/nats.conf]
  restart: unless-stopped

# Quoted, because NATS reads a variable as it would its file, where 12ab is no text.
x-password: &password
  NATS_PASSWORD: '"${NATS_PASSWORD:?choose letters and digits}"'

services:
  # The image's entry point makes the configuration once, and --help then ends it.
  init:
    <<: *image
    command: [--help]
    volumes: ["venue:/data"]
    network_mode: none

  # Set up TLS before you publish these ports beyond the host.
  gateway1:
    <<: *gateway
    hostname: gateway1
    ports: ["127.0.0.1:9878:9878", "127.0.0.1:9879:9879"]
    volumes: ["gateway1:/data", "venue:/venue:ro"]

  gateway2:
    <<: *gateway
    hostname: gateway2
    ports: ["127.0.0.1:9880:9878", "127.0.0.1:9881:9879"]
    volumes: ["gateway2:/data", "venue:/venue:ro"]

  nats1:
    <<: *nats
    environment: { <<: *password, NATS_NAME: nats1, NATS_ROUTE: "route1:6222" }
    networks: { journal: {}, routes: { aliases: [route1] } }
    volumes: ["nats1:/data", "./nats.conf:/etc/nats.conf:ro"]

  nats2:
    <<: *nats
    environment: { <<: *password, NATS_NAME: nats2, NATS_ROUTE: "route2:6222" }
    networks: { journal: {}, routes: { aliases: [route2] } }
    volumes: ["nats2:/data", "./nats.conf:/etc/nats.conf:ro"]

  nats3:
    <<: *nats
    environment: { <<: *password, NATS_NAME: nats3, NATS_ROUTE: "route3:6222" }
    networks: { journal: {}, routes: { aliases: [route3] } }
    volumes: ["nats3:/data", "./nats.conf:/etc/nats.conf:ro"]

networks:
  journal: { internal: true }
  routes: { internal: true }

volumes:
  venue:
  gateway1:
  gateway2:
  nats1:
  nats2:
  nats3:
