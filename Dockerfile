FROM python:3.11-slim AS build
RUN python -m venv /opt/earmark
WORKDIR /source
COPY pyproject.toml constraints.txt README.md earmark-old-names.pth ./
COPY earmark earmark
COPY beetsplug beetsplug
COPY app app
COPY workers workers
COPY models models
RUN /opt/earmark/bin/pip install --no-cache-dir -c constraints.txt ".[s3]"
# A network whose file is in networks/ is not downloaded. The brackets make that folder optional.
COPY README.md network[s] /networks/
RUN EARMARK_NETWORK_FILES=/networks EARMARK_CACHE_DIR=/cache /opt/earmark/bin/earmark models pull

FROM python:3.11-slim
RUN useradd --create-home --uid 1000 earmark \
    && install -d -o earmark -g earmark /data /cache
COPY --from=build /opt/earmark /opt/earmark
COPY --from=build --chown=earmark:earmark /cache /cache
ENV PATH=/opt/earmark/bin:$PATH \
    EARMARK_DATA_DIR=/data \
    EARMARK_CACHE_DIR=/cache
USER earmark
WORKDIR /home/earmark
# The networks and the compiled code go into the image, so that a container starts offline.
RUN python -c "from earmark.models.analysis import warm_up; warm_up()"
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import http.client, os, sys; api = http.client.HTTPConnection('127.0.0.1', int(os.environ.get('EARMARK_PORT', 8000))); api.request('GET', '/health/ready'); sys.exit(api.getresponse().status != 200)"]
CMD ["earmark", "serve", "--host", "0.0.0.0"]
