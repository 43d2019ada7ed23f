FROM python:3.12-slim AS build
WORKDIR /source
COPY requirements.txt ./
RUN python -m venv /opt/mortdash && /opt/mortdash/bin/pip install --no-cache-dir -r requirements.txt
COPY pyproject.toml README.md ./
COPY mortdash mortdash
COPY assets assets
COPY data data
RUN /opt/mortdash/bin/pip install --no-cache-dir --no-deps .

FROM python:3.12-slim
COPY --from=build /opt/mortdash /opt/mortdash
RUN useradd --create-home --uid 10001 mortdash && install -d -o mortdash -m 700 /var/lib/mortdash
ENV PATH=/opt/mortdash/bin:$PATH MORTDASH_DATA_DIR=/var/lib/mortdash
USER 10001
WORKDIR /home/mortdash
VOLUME /var/lib/mortdash
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=20s \
    CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8050/healthz', timeout=4)"]
CMD ["mortdash", "serve", "--host", "0.0.0.0", "--no-browser"]
