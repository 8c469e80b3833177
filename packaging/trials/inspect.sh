# packaging/test-deb runs this in a root of the package's release, to have that release's own
# lintian and systemd judge it.
set -eu
cd /build

if ! command -v lintian >/dev/null || ! command -v systemd-analyze >/dev/null; then
    apt-get -qq update
    apt-get -qq install --no-install-recommends lintian systemd >/dev/null 2>&1
fi
lintian --allow-root --fail-on error,warning new.deb

dpkg-deb --extract new.deb files
install -D /bin/true files/bin/kill  # The unit names it, and only its presence is checked.
unit=$(find /build/files -name tillroll.service -path '*/systemd/*')
security=$(systemd-analyze security --offline=true --threshold=35 "$unit") ||
    { echo "$security" && exit 1; }
echo "$security" | tail -n 1
complaints=$(systemd-analyze verify --root=files --man=no --recursive-errors=no "$unit" 2>&1) &&
    [ -z "$complaints" ] || { echo "$complaints" && exit 1; }
