# The trial of an upgrade from the last release, in a shop whose printers have run out of paper.
. /trial/steps.sh

# wait_for_paper PRINTER: leave it with a job that has begun, and another behind that.
wait_for_paper() {
    echo paper-out >"$1.faults"
    wait_for "grep paper-out $1.log"
    lp -s -d "$1" -o CashDrawer=After receipt-80.pdf
    lp -s -d "$1" order.txt
    wait_for "lpstat -l -p $1 | grep media-empty && lpstat -p $1 | grep 'now printing'"
}

kept() {
    lpstat -v -o && lpoptions -p counter -l && cat /etc/tillroll/tillroll.toml
    tillroll log --json
}

echo "== Setting a shop up with $(dpkg-deb --field old.deb Version)"
run_dpkg --install old.deb
start_cups
configure
add_printer counter epson-tm-t20iii --port 0
add_printer kitchen epson-tm-t20iii --port 0
lpadmin -p counter -o CutMedia=EndOfPage
print counter -o CashDrawer=After receipt-80.pdf
# The kitchen's job begins without the daemon, so it loads its code only as it needs it.
wait_for_paper kitchen
start_daemon
wait_for_paper counter
kept >before
grep -q '"opened"' before || fail "the audit log is empty."

echo "== Upgrading to $(dpkg-deb --field new.deb Version)"
run_dpkg --install new.deb
stop_daemon  # The package has systemd restart it.
start_daemon
kept | diff before - || fail "the upgrade changed a queue, the configuration or the audit log."
dpkg --listfiles tillroll | sort >listed
! find /usr/lib/tillroll -name __pycache__ -prune -o -print | sort | comm -23 - listed | grep . ||
    fail "the old release left files."
[ -f /usr/share/cups/model/tillroll/mine.ppd ] || fail "a local profile has no PPD."
expect_compiled

echo "== Loading paper"
echo mend >counter.faults
echo mend >kitchen.faults
expect_receipts counter 3
expect_receipts kitchen 2
[ "$(count counter pulse) $(count kitchen pulse)" = "2 1" ] ||
    fail "a waiting job did not open the drawer exactly once."
[ "$(tillroll log --json | grep -o '"opened"' | wc -l)" = 3 ] || fail "an opening is not logged."

echo "== Taking the new options, as docs/installing.md says"
lpadmin -p kitchen -o Fit-default=Shrink
print kitchen invoice-a4.pdf
tillroll add counter
old_ways="Fit=Shrink PageHeaders=Keep TrimBlank=False TextFont=Raster TextCommands=Drop
    RawRepair=False"
lpadmin -p counter $(printf ' -o %s' $old_ways)
lpoptions -p counter -l >options
for default in CutMedia=EndOfPage $old_ways; do
    grep -q "^${default%=*}/.*[*]${default#*=}" options || fail "the queue lacks $default."
done
print counter -P 2 invoice-a4.pdf  # Its first page is blank, and would now take paper.
stop_daemon

remove_and_purge
