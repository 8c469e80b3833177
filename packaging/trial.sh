# What packaging/test-deb does inside its root, where an older release is installed.
set -eu
cd /trial

fail() {
    echo "trial: $*" >&2
    tail -n 30 /var/log/cups/error_log daemon.log printer.log >&2
    exit 1
}

wait_for() {
    for _ in $(seq 600); do
        eval "$1" >/dev/null 2>&1 && return
        sleep 0.1
    done
    fail "waited a minute for: $1"
}

count() {
    grep -c "\"event\": \"$1\"" printer.log || true
}

printed=0
print() {
    lp -s -d till "$@"
    printed=$((printed + 1))
    wait_for '[ "$(count receipt)" = $printed ] && [ -z "$(lpstat -o)" ]'
    [ "$(count complaint)" = 0 ] || fail "the printer complained."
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

is_compiled() {
    find /usr/lib/tillroll -name '*.py' | while read -r source; do
        name=${source##*/}
        set -- "${source%/*}/__pycache__/${name%.py}".*.pyc
        [ -f "$1" ] || fail "$source is not byte-compiled."
    done
}

echo "== Adding a queue and printing"
! command -v cc >/dev/null || fail "the package brought a compiler."
is_compiled
[ -L /etc/systemd/system/multi-user.target.wants/tillroll.service ] || fail "the unit is off."
# CUPS's own backends would search for printers whenever lpinfo runs.
find /usr/lib/cups/backend /usr/lib/cups/driver ! -type d ! -name escpos -delete
cupsd
wait_for 'lpstat -r | grep "is running"'
tillroll emulate --model epson-tm-t20iii --out receipts --json >printer.log 2>&1 &
printer=$!
wait_for '[ "$(count ready)" = 1 ]'
lpinfo -m | grep -q '^tillroll/epson-tm-t20iii.ppd' || fail "CUPS does not list the PPDs."
lpinfo -v | grep -q escpos || fail "CUPS does not list the backend."
tillroll add till --uri escpos://127.0.0.1 --model epson-tm-t20iii
print receipt-80.pdf
print order-enscript-a4.ps
print order.txt

echo "== With the daemon, and the libraries that come from Debian"
mkdir -p /etc/tillroll/profiles
printf 'format = 1\n[daemon]\nmetrics_port = 9464\n' >/etc/tillroll/tillroll.toml
printf 'format = 1\ninherits = "generic-80"\nmodel = "Mine"\n' >/etc/tillroll/profiles/mine.toml
start_daemon
print -o CashDrawer=After receipt-80.pdf
print order-enscript-a4.ps
wait_for '[ "$(count pulse)" = 1 ]'
metrics='import urllib.request as u; print(u.urlopen("http://127.0.0.1:9464/metrics").read())'
wait_for 'python3 -c "$metrics" | grep "tillroll_.*till"'
tillroll status till
tillroll emulate --model generic-80 --pty --baud 115200 --out serial >serial.log &
wait_for 'grep escpos: serial.log'
tillroll add serial --uri "$(head -n 1 serial.log)" --model generic-80
lp -s -d serial order.txt
wait_for 'grep Receipt serial.log && [ -z "$(lpstat -o)" ]'
lpadmin -x serial
kill $!
_TILLROLL_COMPLETE=complete_bash COMP_WORDS='tillroll disc' COMP_CWORD=1 tillroll |
    grep -qx discover || fail "completion does not work."

echo "== Upgrading"
kept() {
    lpstat -v && lpoptions -p till -l && tillroll log --json && cat /etc/tillroll/tillroll.toml
}
kept >before
grep -q '"till"' before || fail "the audit log is empty."
dpkg -i new.deb >upgrade.log 2>&1 || fail "$(cat upgrade.log)"
! grep -i warning upgrade.log || fail "dpkg warned."
kept | cmp - before || fail "the upgrade changed the queue, the configuration or the audit log."
[ -z "$(find /usr/lib/tillroll -name dropped)" ] || fail "the old release left files."
[ -f /usr/share/cups/model/tillroll/mine.ppd ] || fail "a local profile has no PPD."
is_compiled
print order.txt
stop_daemon
start_daemon
print receipt-80.pdf
stop_daemon
kill $printer

echo "== Removing and purging"
left() {
    find / -xdev \( -path /trial -o -path /var/cache -o -path /var/log \) -prune \
        -o \( -iname '*tillroll*' -o -name escpos \) -print -prune
}
dpkg --remove tillroll >remove.log 2>&1 || fail "$(cat remove.log)"
[ -f /etc/tillroll/tillroll.toml ] && [ -d /var/lib/tillroll ] || fail "removing lost data."
! left | grep -E '^/(usr|lib|run)/' || fail "removing left programs."
dpkg --purge tillroll >>remove.log 2>&1 || fail "$(cat remove.log)"
! grep -i warning remove.log || fail "dpkg warned."
! left | grep . || fail "purging left files."
