# Sourced by the scripts that try tillroll on a Debian with nothing installed.
# `make_root` leaves $ROOT, which goes when the script ends.

. "$(dirname "$0")/../scripts/setup.sh"

make_root() {
    [ "$(id -u)" = 0 ] || fail "only root can make a Debian root. Run this with sudo."
    umask 022
    install_packages debootstrap iproute2
    release=$(. /etc/os-release && echo "$VERSION_CODENAME")
    mirror=$(apt-get indextargets --format '$(REPO_URI)' "Origin: Debian" "Codename: $release" |
        head -n 1)
    [ -n "$mirror" ] || fail "apt knows no Debian mirror for $release. Run apt-get update."

    WORK=$(mktemp -d /var/tmp/tillroll-root.XXXXXX)
    ROOT=$WORK/root
    # Every mount is made in a private namespace, so none is left here for rm to walk into.
    trap 'rm -rf --one-file-system "$WORK"' EXIT
    trap 'exit 130' HUP INT TERM
    echo "Making a fresh $release"
    eval "$(apt-config shell proxy Acquire::http::Proxy)"
    unshare --mount env ${proxy:+"http_proxy=$proxy"} \
        debootstrap --variant=minbase "$release" "$ROOT" "$mirror" >"$WORK/log" 2>&1 ||
        { tail "$WORK/log" >&2; fail "debootstrap failed."; }

    # Installing CUPS must not start it on this machine's port.
    printf '#!/bin/sh\nexit 101\n' >"$ROOT/usr/sbin/policy-rc.d"
    chmod +x "$ROOT/usr/sbin/policy-rc.d"
    lend_download_settings
}

lend_download_settings() {
    cp /etc/hosts "$ROOT/etc/hosts"
    apt-config dump | grep -iE '^Acquire::(Check-|https?::Proxy)' \
        >"$ROOT/etc/apt/apt.conf.d/99machine" || true
    echo force-unsafe-io >"$ROOT/etc/dpkg/dpkg.cfg.d/quick"
    {
        echo '[global]'
        for name in index-url proxy trusted-host; do
            value=$(pip_setting $name)
            [ -z "$value" ] || echo "$name = $value"
        done
        certificates=$(pip_setting cert)
        if [ -n "$certificates" ]; then
            cp "$certificates" "$ROOT/etc/pip.crt"
            echo 'cert = /etc/pip.crt'
        fi
    } >"$ROOT/etc/pip.conf"
}

pip_setting() {
    python3 -m pip config list 2>/dev/null |
        sed -n "s/^\(global\|install\|:env:\)\.$1='\(.*\)'$/\2/p" | sort -u | head -n 1
}

# in_root [--offline] COMMAND...: run it in the root. Whatever it starts ends with it.
in_root() {
    offline=
    [ "$1" != --offline ] || { offline=--net && shift; }
    unshare $offline --mount --pid --fork --kill-child sh -ec '
        root=$1 offline=$2 && shift 2
        [ -z "$offline" ] || ip link set lo up
        mount --bind "$root" "$root"
        mount -t proc proc "$root/proc"
        mount -t devpts -o newinstance,ptmxmode=0666 devpts "$root/dev/pts"
        mount --bind "$root/dev/pts/ptmx" "$root/dev/ptmx"
        mount -t tmpfs tmpfs "$root/dev/shm"
        # The shell stays as process 1, to reap orphans.
        chroot "$root" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/sbin:/usr/bin \
            DEBIAN_FRONTEND=noninteractive ${https_proxy:+"https_proxy=$https_proxy"} "$@"
        exit' sh "$ROOT" "$offline" "$@" </dev/null
}
