#!/bin/sh
# Answers as smartctl does, from the files that host.py keeps beside it. It starts one other program at most
# on the usual path, because a benchmark runs it a thousand times a poll.
home=${0%/*}
IFS='	'
printf '%s\n' "$*" >>"$home/calls"
unset IFS
read -r version <"$home/version"

json= action=read type= standby= device= asked=
while [ $# -gt 0 ]; do
    case $1 in
    -j | --json*) json=$1 ;;
    -V | --version) action=version ;;
    --scan | --scan-open) action=${1#--} ;;
    -d) type=$2 && shift ;;
    -n) standby=$2 && shift ;;
    -t) action=test && shift ;;
    -X) action=abort ;;
    -T) shift ;;
    -s) action=enable && shift ;;
    -A) asked="$asked -A " ;;
    -a | -x) asked=" -A error selftest devstat " ;;
    -l) asked="$asked $2 " && shift ;;
    -*) ;;
    *) device=$1 ;;
    esac
    shift
done

banner() {
    printf 'smartctl %s 2022-02-28 r5338 [x86_64-linux] (simulated)\n\n' "$version"
}

# say STATUS MESSAGE [MORE_JSON]
say() {
    if [ -n "$json" ]; then
        printf '{"smartctl": {"version": [%s, %s], "messages": [{"string": "%s"}], "exit_status": %s}%s}\n' \
            "${version%.*}" "${version#*.}" "$2" "$1" "$3"
    else
        banner && printf '%s\n' "$2"
    fi
    exit "$1"
}

# misbehave FOLDER
misbehave() {
    if [ -e "$1/delay" ]; then read -r delay <"$1/delay" && sleep "$delay"; fi
    [ -e "$1/fault" ] && read -r fault <"$1/fault" || return 0
    linger='n=0; while [ -e "$0" ] && [ $((n += 1)) -lt 3000 ]; do sleep 0.2; done'
    case $fault in
    hang) trap '' HUP INT QUIT TERM && exec sh -c "$linger" "$1/fault" ;;
    stuck) setsid sh -c "$linger" "$1/fault" & wait && exit 1 ;;
    crash) ulimit -c 0 && kill -SEGV $$ ;;
    endless) exec yes 'smartctl talks on and on' ;;
    noise) printf '\377\376 \033[2J not a report {\n' && exit 0 ;;
    cut) head -c 300 "$1/report" && exit 0 ;;
    fail) say 1 "scan_smart_devices: glob(3) aborted matching pattern" ;;
    denied) say 2 "Smartctl open device: $device failed: Permission denied" ;;
    dead) say 2 "Read Device Identity failed: Input/output error" ;;
    esac
}

scan() {
    misbehave "$home"
    [ "$action" = scan-open ] && find "$home/drives" -name asleep -delete
    [ -n "$json" ] && printf '{"smartctl": {"exit_status": 0}, "devices": ['
    comma=
    for entry in "$home"/scan/*; do
        [ "$fault" != empty ] && [ -e "$entry" ] && read -r path listed opened <"$entry" || continue
        [ "$action" = scan-open ] && listed=$opened
        if [ -n "$json" ]; then
            printf '%s{"name": "%s", "info_name": "%s", "type": "%s"}' "$comma" "$path" "$path" "$listed"
        else
            printf '%s -d %s # %s\n' "$path" "$listed" "$path"
        fi
        comma=', '
    done
    [ -n "$json" ] && printf ']}\n'
    exit 0
}

if [ -n "$json" ] && [ "${version%.*}" -lt 7 ]; then
    banner && printf '=======> UNRECOGNIZED OPTION: %s\n' "${json#--}"
    exit 1
fi
fault=
case $action in
version) banner && exit 0 ;;
scan*) scan ;;
esac

port=${type#sat+}
case $port in
sat,* | nvme,*) port= ;;
*,*) ;;
*) port= ;;
esac
drive=$home/drives/$device/$port
[ -e "$drive/about" ] && read -r real status <"$drive/about" ||
    say 2 "Smartctl open device: $device failed: No such device"
misbehave "$drive"

[ -e "$drive/hidden" ] && [ "$type" != sat ] && cat "$drive/hidden" && exit 4
case $type:$real in
:* | auto:* | "$real:$real" | *,*:*) ;;
scsi:sat)
    say 4 "SMART support is: Unavailable - device lacks SMART capability." \
        ', "device": {"type": "scsi", "protocol": "SCSI"}, "scsi_vendor": "ATA", "scsi_product": "disk"'
    ;;
*) say 2 "Read Device Identity failed: scsi error unsupported scsi opcode" ;;
esac

if [ -e "$drive/asleep" ]; then
    found=", \"device\": {\"name\": \"$device\", \"type\": \"$real\"}"
    case $action:$standby in
    read:standby,*) say "${standby#*,}" "Device is in STANDBY mode, exit(${standby#*,})" "$found" ;;
    read:standby) say 2 "Device is in STANDBY mode, exit(2)" "$found" ;;
    esac
    rm -f "$drive/asleep"
fi

if [ "$action" = test ]; then
    [ "$real" = nvme ] && [ "${version%.*}${version#*.}" -lt 74 ] && banner && exit 0
    [ -e "$drive/testing" ] && say 4 "Can't start self-test without aborting current test (90% remaining)"
    : >"$drive/testing"
    banner && printf 'Testing has begun.\n'
    exit 0
fi

if [ "$action" = abort ]; then
    rm -f "$drive/testing"
    banner && printf 'Self-testing aborted!\n'
    exit 0
fi

if [ "$action" = enable ]; then
    rm -f "$drive/off"
    banner && printf 'SMART Enabled.\n'
    exit 0
fi
if [ -e "$drive/hanging-log" ] && read -r log <"$drive/hanging-log"; then
    case $asked in *" $log "*) exec sleep 600 ;; esac
fi

report=$drive/report
[ -e "$drive/testing" ] && report=$drive/report-testing
[ -e "$drive/served" ] && cat "$report" && exit "$status"

# Each section has a line of the report, which starts with as many tabs as its place in this list.
unasked= tabs=
for section in -A error selftest devstat farm; do
    tabs="$tabs	"
    [ -e "$drive/off" ] || case $asked in *" $section "*) continue ;; esac
    unasked="$unasked/^$tabs,/d;"
done
[ -e "$drive/off" ] && unasked="$unasked"'s/"enabled": true/"enabled": false/'
sed "$unasked" "$report"
exit "$status"
