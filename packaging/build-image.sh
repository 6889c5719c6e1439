#!/bin/bash
# build-image.sh [OPTION...]   Builds the container image localhost/smartwatchd. The options go to the engine.
# ENGINE names docker or podman (default: whichever is here), and BASE a Debian image to build on.
set -euo pipefail
cd "$(dirname "$0")/.."

engine=${ENGINE:-$(type -P podman docker | head -n 1 || true)}
[ -n "$engine" ] || { echo "build-image.sh: install podman or docker" >&2; exit 1; }
# podman's own format has no health check.
BUILDAH_FORMAT=docker exec "$engine" build --file Containerfile --tag localhost/smartwatchd \
    ${BASE:+--build-arg "BASE=$BASE"} "$@" .
