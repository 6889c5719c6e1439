# List your drives under `devices`, run `docker compose up --detach` (or podman-compose) as root, and then:
#   docker exec smartwatchd smartwatchctl doctor
services:
  smartwatchd:
    image: localhost/smartwatchd
    container_name: smartwatchd
    hostname: nas # what alerts call this host
    restart: unless-stopped
    devices: # each under the host's own name; if one is absent, the container does not start
      - /dev/sda:/dev/sda:r
      - /dev/nvme0:/dev/nvme0:r
      - /dev/kmsg:/dev/kmsg:r # the kernel's errors
    cap_drop: [ALL]
    cap_add:
      - SYS_RAWIO # SATA, SAS and USB drives
      - SYS_ADMIN # NVMe drives
      - SYSLOG # the kernel's errors
      - SETUID # these two let all but the reader give up being root
      - SETGID
    security_opt: [no-new-privileges]
    read_only: true
    tmpfs: ["/run/smartwatchd:mode=1777", "/tmp"]
    volumes:
      - history:/var/lib/smartwatchd
      - /proc/1/mountinfo:/run/host/mountinfo:ro # lets alerts say what to back up
      # - ./settings:/etc/smartwatchd:ro # a folder with smartwatchd.toml, if you prefer a file
    environment:
      TZ: UTC # of the self-tests' schedule
      SMARTWATCHD__METRICS__LISTEN: ":9633"
      # SMARTWATCHD__EMAIL__TO: you@example.org
      # SMARTWATCHD__EMAIL__HOST: mail.example.org
      # SMARTWATCHD__APPRISE__URL: ntfys://ntfy.example.org/drives
      # SMARTWATCHD__HEARTBEAT__URL: https://status.example.org/ping/nas # tells you if it stops
    ports:
      - 127.0.0.1:9633:9633 # the status page and the metrics
    healthcheck:
      test: "smartwatchctl status --json | grep -q '\"stale\": false'"
      interval: 1m
      timeout: 30s
      start_period: 5m

volumes:
  history:
