# From the repository's root: docker build --file docker/Dockerfile --tag mx-fix-gateway .

FROM python:3.11-bookworm AS build
COPY pyproject.toml README.md /src/
COPY gateway /src/gateway
COPY config /src/config
COPY specs /src/specs
RUN python3 -m venv /opt/gateway && /opt/gateway/bin/pip install --no-cache-dir '/src[nats]'

FROM python:3.11-slim-bookworm
RUN useradd --system --uid 10001 --no-create-home gateway
RUN install --directory --owner 10001 --mode 700 /data && install --directory --owner 10001 /tokens
COPY --from=build /opt/gateway /opt/gateway
COPY docker/entrypoint.sh docker/health.py /opt/gateway/bin/
ENV PATH=/opt/gateway/bin:$PATH
ENV GATEWAY_HOME=/data
ENV GATEWAY_TOKENS=/tokens
USER 10001
VOLUME /data
EXPOSE 9878 9879
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["python3", "/opt/gateway/bin/health.py"]
ENTRYPOINT ["sh", "/opt/gateway/bin/entrypoint.sh"]
