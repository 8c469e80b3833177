# The trial of a package that has just been installed on a fresh Debian.
. /trial/steps.sh

echo "== Adding a queue and printing"
! command -v cc >/dev/null || fail "the package brought a compiler."
expect_compiled
[ -L /etc/systemd/system/multi-user.target.wants/tillroll.service ] || fail "the unit is off."
[ -f /lib/udev/rules.d/60-tillroll.rules ] || fail "the udev rule is missing."
start_cups
lpinfo -m | grep -q '^tillroll/epson-tm-t20iii.ppd' || fail "CUPS does not list the PPDs."
lpinfo -v | grep -q escpos || fail "CUPS does not list the backend."
add_printer till epson-tm-t20iii
for document in receipt-80.pdf invoice-a4.pdf order-enscript-a4.ps order.txt; do
    print till $document
done
tillroll add client --uri ipp://127.0.0.1/printers/till
lp -s -d client receipt-80.pdf
expect_receipts till 5
wait_for '[ -z "$(lpstat -o client)" ]'

echo "== With the daemon, and the libraries that come from Debian"
configure
start_daemon
print till -o CashDrawer=After receipt-80.pdf
print till order-enscript-a4.ps
wait_for '[ "$(count till pulse)" = 1 ]'
metrics='import urllib.request as u; print(u.urlopen("http://127.0.0.1:9464/metrics").read())'
wait_for 'python3 -c "$metrics" | grep "tillroll_.*till"'
tillroll status till
add_printer serial generic-80 --pty --baud 115200
print serial order.txt
_TILLROLL_COMPLETE=complete_bash COMP_WORDS='tillroll disc' COMP_CWORD=1 tillroll |
    grep -qx discover || fail "completion does not work."
stop_daemon

remove_and_purge
