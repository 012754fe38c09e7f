# docker compose --file docs/deploy/compose.yaml up --build
services:
  patchplane:
    build: ../..
    read_only: true
    cap_drop: [ALL]
    restart: unless-stopped
    deploy:
      replicas: 2
      resources:
        limits: { cpus: "1", memory: 1g }

  proxy:
    image: nginx:1.28-alpine
    ports: ["8080:8080"]
    volumes: ["./nginx.conf:/etc/nginx/conf.d/default.conf:ro"]
    restart: unless-stopped
    depends_on:
      patchplane: { condition: service_healthy }
