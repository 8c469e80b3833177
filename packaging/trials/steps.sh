# The steps that the trials share. They run inside packaging/test-deb's root, offline.
set -eu
cd /trial

fail() {
    echo "trial: $*" >&2
    lpstat -l -o -p >&2 || true
    tail -n 30 /var/log/cups/error_log ./*.log >&2
    exit 1
}

# Under QEMU everything takes ten times as long.
wait_for() {
    deadline=$(($(date +%s) + 180))
    until eval "$1" >/dev/null 2>&1; do
        [ "$(date +%s)" -lt $deadline ] || fail "waited three minutes for: $1"
        sleep 0.2
    done
}

start_cups() {
    # CUPS's own backends would search for printers whenever lpinfo runs.
    find /usr/lib/cups/backend /usr/lib/cups/driver ! -type d ! -name escpos ! -name tillroll -delete
    rm -f /run/cups/cupsd.pid
    cupsd
    wait_for 'lpstat -r | grep "is running"'
}

# add_printer NAME MODEL FLAG...: an emulator and its queue. The emulator runs from a copy of the
# new package, because a printer does not change when the driver does.
add_printer() {
    name=$1 model=$2
    shift 2
    [ -d emulator ] || dpkg-deb --extract new.deb emulator
    mkfifo "$name.faults"
    # Its serial port is kept out of /tmp, where it would pass for something that a purge left.
    TMPDIR=/trial PYTHONPATH=$(echo emulator/usr/lib/tillroll/lib/*/site-packages) \
        python3 -m tillroll_cli emulate --model "$model" --out "$name.paper" --json "$@" \
        <>"$name.faults" >"$name.log" 2>&1 &
    wait_for '[ "$(count "$name" ready)" = 1 ]'
    tillroll add "$name" --model "$model" --uri "$(grep -o 'escpos:[^"]*' "$name.log")"
}

# count PRINTER EVENT
count() {
    grep -c "\"event\": \"$2\"" "$1.log" || true
}

# expect_receipts PRINTER NUMBER: wait until it has printed so many in all, and has no job left.
expect_receipts() {
    wait_for "[ \$(count $1 receipt) -ge $2 ] && [ -z \"\$(lpstat -o $1)\" ]"
    [ "$(count "$1" receipt)" = "$2" ] || fail "$1 printed too many receipts."
    [ "$(count "$1" complaint)" = 0 ] || fail "$1 complained."
}

# print PRINTER LP-ARGUMENT...
print() {
    receipts=$(count "$1" receipt)
    lp -s -d "$@"
    expect_receipts "$1" $((receipts + 1))
}

# With the capabilities that its unit leaves it.
start_daemon() {
    rm -f daemon.log
    capabilities=$(sed -n 's/^CapabilityBoundingSet=//p' /lib/systemd/system/tillroll.service)
    setpriv --no-new-privs --bounding-set "-all$(printf ',+%s' $capabilities | sed 's/CAP_//g')" \
        tillroll daemon >daemon.log 2>&1 &
    daemon=$!
    wait_for 'grep "renderer is ready" daemon.log && grep "backend is ready" daemon.log'
}

stop_daemon() {
    kill $daemon
    wait $daemon || fail "the daemon did not stop cleanly."
}

configure() {
    mkdir -p /etc/tillroll/profiles
    printf 'format = 1\n[daemon]\nmetrics_port = 9464\n' >/etc/tillroll/tillroll.toml
    printf 'format = 1\ninherits = "generic-80"\nmodel = "Mine"\n' >/etc/tillroll/profiles/mine.toml
}

run_dpkg() {
    dpkg "$@" >dpkg.log 2>&1 || fail "dpkg $* failed."
    ! grep -i warning dpkg.log || fail "dpkg $* warned."
}

expect_compiled() {
    find /usr/lib/tillroll -name '*.py' | while read -r source; do
        name=${source##*/}
        set -- "${source%/*}/__pycache__/${name%.py}".*.pyc
        [ -f "$1" ] || fail "$source is not byte-compiled."
    done
}

left() {
    find / -xdev \( -path /trial -o -path /var/cache -o -path /var/log \) -prune \
        -o \( -iname '*tillroll*' -o -name escpos \) -print -prune
}

remove_and_purge() {
    echo "== Removing and purging"
    run_dpkg --remove tillroll
    [ -f /etc/tillroll/tillroll.toml ] && [ -d /var/lib/tillroll ] || fail "removing lost data."
    ! left | grep -E '^/(usr|lib|run)/' || fail "removing left programs."
    run_dpkg --purge tillroll
    ! left | grep . || fail "purging left files."
    for queue in $(lpstat -e); do
        lpadmin -x "$queue"
    done
}
