# Built from the repository's root: docker build -f deploy/compose/Dockerfile .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt hatch_build.py README.md ./
COPY config config
COPY service service
RUN python -m venv /opt/frostwall && /opt/frostwall/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --system --uid 10001 --groups dialout frostwall \
    && install -d -m 700 -o frostwall /var/lib/frostwall
COPY --from=build /opt/frostwall /opt/frostwall
ENV PATH=/opt/frostwall/bin:$PATH XDG_CACHE_HOME=/var/lib/frostwall/.cache MPLCONFIGDIR=/tmp/matplotlib
USER frostwall
VOLUME /var/lib/frostwall
EXPOSE 8080
HEALTHCHECK --start-period=10m CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8080, timeout=20); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["frostwall"]
CMD ["run", "/etc/frostwall/site.yaml", "--data", "/var/lib/frostwall", "--listen", "0.0.0.0:8080", "--unattended"]
