# From the checkout's root: docker build --file deploy/Dockerfile --tag vialibera .
FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY . .
# The compiler is for channel B's kernel, and stays behind in this stage.
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
RUN deploy/install.sh --python python3 --download /wheels \
    && python3 -m venv /opt/vialibera \
    && /opt/vialibera/bin/pip install --no-cache-dir --no-index /wheels/*.whl

FROM python:3.11-slim-bookworm
COPY --from=build /opt/vialibera /opt/vialibera
RUN useradd --uid 8422 --user-group --no-create-home --shell /usr/sbin/nologin vialibera \
    && install -d -o vialibera -g vialibera -m 750 /var/lib/vialibera
WORKDIR /usr/share/vialibera
COPY stations stations
COPY io_maps io_maps
ENV PATH=/opt/vialibera/bin:$PATH PYTHONUNBUFFERED=1
USER 8422:8422
EXPOSE 8422
ENTRYPOINT ["vialibera"]
CMD ["--help"]
