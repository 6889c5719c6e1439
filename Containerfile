# `make image` builds this. packaging/container/compose.yaml shows how to run it.
ARG BASE=debian:13-slim

FROM $BASE AS package
COPY packaging/debian/control /source/packaging/debian/
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get build-dep --yes --no-install-recommends /source/packaging
COPY . /source
RUN /source/packaging/build-deb.sh /dist

FROM $BASE
# The package wants systemd only to make its user.
RUN --mount=type=bind,from=package,source=/dist,target=/dist \
    apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        /dist/smartwatchd_*.deb apprise ca-certificates systemd-standalone-sysusers tzdata \
    && rm -r /var/lib/apt/lists/* \
    && install -d -m 700 -o smartwatchd -g smartwatchd /var/lib/smartwatchd \
    && install -d -m 1777 /run/smartwatchd

# There is no syslog here. Alerts are in the log, which is the container's output.
ENV SMARTWATCHD_CONTAINER=1 SMARTWATCHD__SYSLOG__ENABLED=false
VOLUME /var/lib/smartwatchd
EXPOSE 9633
# The health of the monitor, and not of the drives: a restart does not cure a failing drive.
HEALTHCHECK --interval=1m --timeout=30s --start-period=5m \
    CMD smartwatchctl status --json | grep -q '"stale": false'
CMD ["smartwatchd"]
