# A process for each service on one machine, at http://localhost:8000. See docs/operations.md.
name: shuka

x-shuka: &shuka
  image: shuka
  pull_policy: never
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  environment: &settings
    SHUKA_RULEBOOK: ${SHUKA_RULEBOOK:-am-2019}
    SHUKA_DATABASE_URL: postgresql://shuka@postgres/{service}
    PGPASSWORD: ${SHUKA_DATABASE_PASSWORD:?choose a password for PostgreSQL}
    SHUKA_KAFKA_BOOTSTRAP: kafka:9092
    SHUKA_REGISTRY_URL: http://registry:8000
    FORWARDED_ALLOW_IPS: &proxies 10.0.0.0/8,172.16.0.0/12,192.168.0.0/16

x-service: &service
  <<: *shuka
  restart: unless-stopped
  stop_grace_period: 40s
  depends_on:
    migrate: {condition: service_completed_successfully}
    kafka: {condition: service_started}
  healthcheck:
    test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready')"]
    start_period: 60s

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: shuka
      POSTGRES_PASSWORD: ${SHUKA_DATABASE_PASSWORD:?choose a password for PostgreSQL}
    volumes:
      - postgres:/var/lib/postgresql
      - ./deploy/compose/databases.sql:/docker-entrypoint-initdb.d/databases.sql:ro
    healthcheck:
      # Over TCP, which opens only once the databases are made.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=shuka]
      interval: 2s
      retries: 60

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_AUTO_CREATE_TOPICS_ENABLE: "false"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    volumes: ["kafka:/var/lib/kafka/data"]

  gateway:
    image: nginxinc/nginx-unprivileged:stable-alpine
    restart: unless-stopped
    ports: ["127.0.0.1:8000:8080"]
    volumes: ["./deploy/compose/gateway.conf:/etc/nginx/conf.d/default.conf:ro"]

  migrate:
    <<: *shuka
    build: .
    pull_policy: build
    command: [migrate]
    depends_on:
      postgres: {condition: service_healthy}
    environment:
      <<: *settings
      SHUKA_ENCRYPTION_KEY:

  portal:
    <<: *service
    command: [serve, portal, --host, 0.0.0.0]
    environment:
      SHUKA_RULEBOOK: ${SHUKA_RULEBOOK:-am-2019}
      SHUKA_SERVICES_URL: http://{service}:8000
      FORWARDED_ALLOW_IPS: *proxies

  registry:
    <<: *service
    command: [serve, registry, --host, 0.0.0.0]
    environment:
      <<: *settings
      SHUKA_OPERATOR_SECRET: ${SHUKA_OPERATOR_SECRET:?choose a secret of 32 characters or more}
      # Each is passed on if it is set.
      SHUKA_ENCRYPTION_KEY:
      SHUKA_FALLBACK_ENCRYPTION_KEY:
      SHUKA_LOST_ENCRYPTION_KEY_ID:
      SHUKA_SMTP_URL:
      SHUKA_MAIL_FROM:
      SHUKA_PORTAL_URL:

  tariffs:
    <<: *service
    command: [serve, tariffs, --host, 0.0.0.0]

  bidding:
    <<: *service
    command: [serve, bidding, --host, 0.0.0.0]

  clearing:
    <<: *service
    command: [serve, clearing, --host, 0.0.0.0]

  planning:
    <<: *service
    command: [serve, planning, --host, 0.0.0.0]

  metering:
    <<: *service
    command: [serve, metering, --host, 0.0.0.0]

  losses:
    <<: *service
    command: [serve, losses, --host, 0.0.0.0]

  imbalance:
    <<: *service
    command: [serve, imbalance, --host, 0.0.0.0]

  finance-guarantees:
    <<: *service
    command: [serve, finance-guarantees, --host, 0.0.0.0]

volumes:
  postgres:
  kafka:
