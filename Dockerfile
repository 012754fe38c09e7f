FROM python:3.11.13-slim-bookworm AS build
WORKDIR /src
COPY . .
# Bytecode is kept only for what the server imports, the standard library included.
RUN python -m venv /opt/patchplane \
    && /opt/patchplane/bin/pip install --no-cache-dir --no-compile --constraint .pins.txt . \
    && /opt/patchplane/bin/pip uninstall --yes pip setuptools \
    && PYTHONPYCACHEPREFIX=/opt/patchplane/bytecode /opt/patchplane/bin/python tools/finish_image.py

FROM python:3.11.13-slim-bookworm
COPY --from=build /opt/patchplane /opt/patchplane
ENV PATH=/opt/patchplane/bin:$PATH PYTHONUNBUFFERED=1 PYTHONDONTWRITEBYTECODE=1 \
    PYTHONPYCACHEPREFIX=/opt/patchplane/bytecode PORT=8050
USER 10001:10001
EXPOSE 8050
HEALTHCHECK --interval=15s --timeout=5s --start-period=120s \
    CMD ["python", "-c", "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['PORT'])); c.request('GET', '/healthz'); sys.exit(c.getresponse().status != 200)"]
CMD ["patchplane", "serve", "--production"]
