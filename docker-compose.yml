# Make a key, which is printed and kept in .env. Any other setting goes into that file too.
#   echo "EARMARK_API_KEYS=$(openssl rand -hex 24)" | tee -a .env
#   docker compose up --build --scale worker=2

x-earmark: &earmark
  build: .
  env_file:
    - path: .env
      required: false
  init: true
  restart: unless-stopped
  # Longer than EARMARK_SHUTDOWN_GRACE_SECONDS, so that running jobs finish or are handed back.
  stop_grace_period: 30s
  volumes:
    - data:/data
  depends_on:
    redis:
      condition: service_healthy

services:
  api:
    <<: *earmark
    command: ["earmark", "api", "--host", "0.0.0.0"]
    environment:
      EARMARK_REDIS_URL: redis://redis:6379/0
      EARMARK_DATA_DIR: /data
      EARMARK_API_KEYS: ${EARMARK_API_KEYS:?put one or more keys in .env, as the top of docker-compose.yml shows}
      EARMARK_PORT: ${EARMARK_PORT:-8000}
    ports:
      - "${EARMARK_PORT:-8000}:${EARMARK_PORT:-8000}"

  worker:
    <<: *earmark
    command: ["earmark", "worker"]
    environment:
      EARMARK_REDIS_URL: redis://redis:6379/0
      EARMARK_DATA_DIR: /data
    # The image's check asks the API, which does not run here.
    healthcheck:
      test: ["CMD", "earmark", "worker", "--check"]
      interval: 30s
      timeout: 20s
      start_period: 180s

  redis:
    image: redis:7.2-alpine
    restart: unless-stopped
    command: ["redis-server", "--appendonly", "yes", "--appendfsync", "always", "--maxmemory-policy", "noeviction"]
    volumes:
      - redis:/data
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 5s

volumes:
  data:
  redis:
