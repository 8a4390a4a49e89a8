# Build from the root of the repository: docker build -f docker/Dockerfile -t obda .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/obda \
    && /opt/obda/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/obda /opt/obda
ENV PATH=/opt/obda/bin:$PATH
RUN useradd --create-home --uid 1000 obda
USER obda
# Made here, so that a volume mounted on it belongs to the user.
RUN mkdir -p /home/obda/.local/share/obda
WORKDIR /data
ENTRYPOINT ["obda"]
CMD ["--help"]
