# Written by `skybid compose`. Start it with `docker compose up`; the run goes to runs/compose.

x-service: &service
  image: ${SKYBID_IMAGE:-skybid:local}
  pull_policy: never
  networks: [air]
  # While the bus is down, a look-up of its name may hang, and nobody reconnects meanwhile.
  dns_opt: ["timeout:1", "attempts:1"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    setup: {condition: service_completed_successfully}

x-shared-volumes: &runs-and-tickets
  - ./runs:/runs
  - clock-ticket:/tickets/clock
  - auctioneer-ticket:/tickets/auctioneer
  - customers-ticket:/tickets/customers
  - uav-1-ticket:/tickets/uav-1
  - uav-2-ticket:/tickets/uav-2
  - uav-3-ticket:/tickets/uav-3
  - uav-4-ticket:/tickets/uav-4
  - uav-5-ticket:/tickets/uav-5
  - uav-6-ticket:/tickets/uav-6
  - uav-7-ticket:/tickets/uav-7
  - uav-8-ticket:/tickets/uav-8
  - uav-9-ticket:/tickets/uav-9
  - uav-10-ticket:/tickets/uav-10

services:
  # Makes the run folder and ends. It is root only so that it can give the folder its owner.
  setup:
    image: ${SKYBID_IMAGE:-skybid:local}
    pull_policy: build
    build:
      context: "."
      dockerfile: docker/Dockerfile
      network: ${SKYBID_BUILD_NETWORK:-default}
      args:
        BASE_IMAGE: ${SKYBID_BASE_IMAGE:-python:3.12-slim}
        PIP_INDEX_URL:
        PIP_EXTRA_INDEX_URL:
        PIP_TRUSTED_HOST:
    user: "0:0"
    network_mode: none
    command: [python, -m, skybid.nodes, compose-setup, /runs]
    environment:
      SKYBID_SPEED: ${SKYBID_SPEED:-30}
      SKYBID_UP_MARK: /runs/.up
      SKYBID_SCENARIO: |
        format = 1
        [fleet]
        uavs = 10
    volumes: *runs-and-tickets

  # `start SERVICE` runs setup again, but not this. So setup knows when a new run is wanted.
  new-run:
    image: ${SKYBID_IMAGE:-skybid:local}
    pull_policy: never
    user: "0:0"
    network_mode: none
    command: [touch, /runs/.up]
    volumes: ["./runs:/runs"]

  bus:
    <<: *service
    command: [python, -m, skybid.nodes, compose-bus, /runs]
    volumes: *runs-and-tickets

  # `docker compose --profile view up` adds the page. It stays up when the run is over.
  view:
    <<: *service
    profiles: [view]
    command: [python, -m, skybid.nodes, compose-view, /runs]
    networks: [ground]
    environment:
      SKYBID_VIEW_PORT: ${SKYBID_VIEW_PORT:-8050}
    volumes: ["./runs:/runs"]
    ports: ["127.0.0.1:${SKYBID_VIEW_PORT:-8050}:8050"]

  clock:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/clock/clock.json]
    volumes: ["clock-ticket:/tickets/clock:ro"]

  auctioneer:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/auctioneer/auctioneer.json]
    volumes: ["auctioneer-ticket:/tickets/auctioneer:ro"]

  customers:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/customers/customers.json]
    volumes: ["customers-ticket:/tickets/customers:ro"]

  uav-1:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-1/uav-1.json]
    volumes: ["uav-1-ticket:/tickets/uav-1:ro"]

  uav-2:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-2/uav-2.json]
    volumes: ["uav-2-ticket:/tickets/uav-2:ro"]

  uav-3:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-3/uav-3.json]
    volumes: ["uav-3-ticket:/tickets/uav-3:ro"]

  uav-4:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-4/uav-4.json]
    volumes: ["uav-4-ticket:/tickets/uav-4:ro"]

  uav-5:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-5/uav-5.json]
    volumes: ["uav-5-ticket:/tickets/uav-5:ro"]

  uav-6:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-6/uav-6.json]
    volumes: ["uav-6-ticket:/tickets/uav-6:ro"]

  uav-7:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-7/uav-7.json]
    volumes: ["uav-7-ticket:/tickets/uav-7:ro"]

  uav-8:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-8/uav-8.json]
    volumes: ["uav-8-ticket:/tickets/uav-8:ro"]

  uav-9:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-9/uav-9.json]
    volumes: ["uav-9-ticket:/tickets/uav-9:ro"]

  uav-10:
    <<: *service
    command: [python, -m, skybid.nodes, participant, /tickets/uav-10/uav-10.json]
    volumes: ["uav-10-ticket:/tickets/uav-10:ro"]

networks:
  ground:
  air:
    internal: true

volumes:
  clock-ticket:
  auctioneer-ticket:
  customers-ticket:
  uav-1-ticket:
  uav-2-ticket:
  uav-3-ticket:
  uav-4-ticket:
  uav-5-ticket:
  uav-6-ticket:
  uav-7-ticket:
  uav-8-ticket:
  uav-9-ticket:
  uav-10-ticket:
