# obda beside a PostgreSQL server:
#
#   export POSTGRES_PASSWORD=... OBDA_DATA="$PWD/examples"
#   docker compose -f docker/compose.yaml run --rm obda status
name: obda

services:
  postgres:
    image: postgres:18
    command: [postgres, -c, jit=off, -c, max_wal_size=4GB, -c, random_page_cost=1.1]
    environment:
      POSTGRES_USER: obda
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?choose a password for the database}
      POSTGRES_INITDB_ARGS: --locale-provider=builtin --builtin-locale=C.UTF-8
    ports:
      - 127.0.0.1:5432:5432
    shm_size: 1gb
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, since the server that sets up a new volume answers on the socket only.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=obda]
      interval: 1s
      retries: 60

  obda:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      OBDA_DB: postgresql://obda@postgres/obda
      PGPASSWORD: ${POSTGRES_PASSWORD}
    volumes:
      - ${OBDA_DATA:-../examples}:/data:ro
    depends_on:
      postgres:
        condition: service_healthy

volumes:
  postgres:
