"""What an administrator does in the guest, and looks at."""

import json

SETTINGS = "/etc/smartwatchd/smartwatchd.toml"
DROP_INS = "/etc/systemd/system/smartwatchd.service.d"
MAIL = '[email]\nto = ["admin@localhost"]\n'
MAILBOX = "/var/mail/admin"
DPKG = "DEBIAN_FRONTEND=noninteractive dpkg"


def status(guest, user="admin"):
    return json.loads(guest.attempt("smartwatchctl status --json", user=user)[1])


def drives(guest, user="admin"):
    """The drives that have SMART, by protocol."""
    found = status(guest, user)["drives"]
    return {
        one["protocol"]: one
        for one in found
        if "VIRTUAL" not in one["id"] and one["contact"] != "unsupported"
    }


def history(guest):
    return json.loads(guest.attempt("smartwatchctl show ATA0001 --json")[1])["recent"]


def unit(guest, name):
    return guest.run(f"systemctl show smartwatchd --value --property={name}")


def await_poll(guest):
    guest.until("[[ $(systemctl show smartwatchd --value --property=StatusText) =~ ^[0-9]+\\ drives ]]")


def restart(guest):
    guest.run("systemctl daemon-reload; systemctl restart smartwatchd")
    await_poll(guest)


def reload(guest, settings):
    """By the signal alone: `systemctl reload` also checks the file, which costs a start of Python."""
    guest.write(SETTINGS, settings)
    count = "journalctl -u smartwatchd | grep -c 'reloaded the settings'"
    before = guest.run(f"{count} || true; kill -HUP $(systemctl show smartwatchd --value --property=MainPID)")
    guest.until(f'[ "$({count})" -gt {before} ]')


def start_mail_server(guest):
    guest.run("systemctl start postfix")
    guest.until("true 2>/dev/null </dev/tcp/127.0.0.1/25")
