#!/bin/bash
# stage.sh ROOT WHEEL...   Lays out under ROOT what the .deb and the .rpm have in common.
# The wheels become private libraries, which only our two launchers put on Python's path.
set -euo pipefail
python=${PYTHON:-python3}
root=$1
shift
share=$root/usr/share/smartwatchd

for wheel; do
    "$python" -m zipfile --extract "$wheel" "$share/python"
done
rm -r "$share"/python/smartwatchd-*.{data,dist-info}
PYTHONPATH=$share/python "$python" -B packaging/generate "$root/usr/share"

install -d "$root/usr/bin"
sed s/@PART@/daemon/ packaging/launcher >"$root/usr/bin/smartwatchd"
sed s/@PART@/ctl/ packaging/launcher >"$root/usr/bin/smartwatchctl"
chmod 755 "$root"/usr/bin/*

install -Dm644 -t "$root/etc/smartwatchd" etc/smartwatchd.toml
install -d "$root/etc/smartwatchd/conf.d"
install -Dm644 -t "$share" systemd/*.conf
install -Dm644 -t "$share/grafana" etc/grafana/*
install -Dm644 -t "$share/icinga" etc/icinga/*
install -Dm644 -t "$share/prometheus" etc/prometheus/{*.rules,alertmanager}.yml
