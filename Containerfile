# `make image` builds this. packaging/container/compose.yaml shows how to run it.
ARG BASE=debian:13-slim

FROM $BASE AS bundled
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        python3-pip
COPY packaging/bundled.txt /
RUN pip install --no-deps --no-compile --require-hashes --requirement /bundled.txt --target /python

FROM $BASE
RUN apt-get update && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends \
        apprise ca-certificates procps python3 python3-apscheduler python3-chardet python3-h11 \
        python3-humanfriendly python3-numpy python3-prometheus-client python3-sdnotify smartmontools tzdata \
    && rm -rf /var/lib/apt/lists/*

# As in the Debian package.
COPY --from=bundled /python /usr/share/smartwatchd/python
COPY smartwatchd /usr/share/smartwatchd/python/smartwatchd
COPY LICENSE packaging/launcher /usr/share/smartwatchd/
RUN cd /usr/share/smartwatchd \
    && sed s/@PART@/daemon/ launcher | install /dev/stdin /usr/bin/smartwatchd \
    && sed s/@PART@/ctl/ launcher | install /dev/stdin /usr/bin/smartwatchctl \
    && python3 -m compileall -q -x /study/ python && chmod -R a+rX . \
    && echo smartwatchd:x:963:963::/:/usr/sbin/nologin >>/etc/passwd && echo smartwatchd:x:963: >>/etc/group \
    && install -d -m 700 -o smartwatchd -g smartwatchd /var/lib/smartwatchd \
    && install -d -m 1777 /run/smartwatchd

# With this, syslog is off unless the settings ask for it. Alerts are in the container's output.
ENV SMARTWATCHD_CONTAINER=1
VOLUME /var/lib/smartwatchd
EXPOSE 9633
# The health of the monitor, and not of the drives: a restart does not cure a failing drive.
HEALTHCHECK --interval=1m --timeout=30s --start-period=5m \
    CMD smartwatchctl status --json | grep -q '"stale": false'
CMD ["smartwatchd"]
