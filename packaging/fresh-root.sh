# Sourced by the scripts that build or try tillroll in a Debian root. It takes
# --release CODENAME and --arch ARCHITECTURE off the front of their arguments.
#
# Bare roots, the build's tools and downloads are kept in $CACHE, which may be deleted between runs.
# Each trial works on a copy of a bare root, which goes when the script ends.

. "$(dirname "$0")/../scripts/setup.sh"

CACHE=${TILLROLL_ROOTS:-/var/cache/tillroll-roots}
PLATFORM_FLAGS="[--release CODENAME] [--arch ARCHITECTURE]"
command -v dpkg >/dev/null || fail "this script needs Debian. Elsewhere, install with pip."
NATIVE_ARCH=$(dpkg --print-architecture)
NATIVE_RELEASE=$(. /etc/os-release && echo "${VERSION_CODENAME:-sid}")
RELEASE=$NATIVE_RELEASE
ARCH=$NATIVE_ARCH
while [ $# -ge 2 ]; do
    case $1 in
    --release) RELEASE=$2 ;;
    --arch) ARCH=$2 ;;
    *) break ;;
    esac
    shift 2
done

# Call this before the functions below. It leaves $WORK, a scratch folder.
prepare_roots() {
    [ "$(id -u)" = 0 ] || fail "only root can make a Debian root. Run this with sudo."
    umask 022
    install_packages debootstrap git iproute2
    [ "$ARCH" = "$NATIVE_ARCH" ] || install_packages qemu-user-static
    [ -f "/usr/share/debootstrap/scripts/$RELEASE" ] ||
        fail "$RELEASE is not a release's codename. Debian 12 is bookworm, and 13 is trixie."

    mkdir -p "$CACHE/pip"
    hold_roots
    WORK=$(mktemp -d "$CACHE/run.XXXXXX")
    # Every mount is made in a private namespace, so none is left here for rm to walk into.
    trap 'rm -rf --one-file-system "$WORK"' EXIT
    trap 'exit 130' HUP INT TERM
}

# Take the kept roots of $RELEASE and $ARCH for this shell alone.
hold_roots() {
    KEPT=$CACHE/$RELEASE-$ARCH
    BUILDER=$KEPT/builder
    exec 8>"$KEPT.lock"
    flock --nonblock 8 || { echo "Waiting for another run on $RELEASE, $ARCH" >&2 && flock 8; }
}

# make_root FOLDER: a Debian with nothing installed.
make_root() {
    [ -d "$KEPT/bare" ] || bootstrap "$KEPT/bare"
    rm -rf --one-file-system "$1.part"
    cp -a "$KEPT/bare" "$1.part"
    lend_download_settings "$1.part"
    mv "$1.part" "$1"
}

# $BUILDER is a root that keeps its tools from run to run. This leaves it with an empty /build.
clear_builder() {
    [ -d "$BUILDER" ] || make_root "$BUILDER"
    lend_download_settings "$BUILDER"
    rm -rf "$BUILDER/build"
    mkdir "$BUILDER/build"
}

# build_in_root SOURCE FOLDER: run SOURCE's own build-deb there, and move the package to FOLDER.
build_in_root() {
    clear_builder
    # A space in the checkout's path must do no harm.
    cp -a "$1" "$BUILDER/build/a checkout"
    quietly in_root "$BUILDER" "/build/a checkout/packaging/build-deb" /build
    mkdir -p "$2"
    mv "$BUILDER"/build/tillroll_*.deb "$2/"
}

# bootstrap FOLDER
bootstrap() {
    echo "Making a bare $RELEASE for $ARCH, which is kept in $CACHE" >&2
    mirror=$(apt-get indextargets --format '$(REPO_URI)' "Origin: Debian" "Label: Debian" |
        head -n 1)
    [ -n "$mirror" ] || fail "apt knows no Debian mirror. Run apt-get update."
    eval "$(apt-config shell proxy Acquire::http::Proxy)"
    rm -rf --one-file-system "$1.part"
    mkdir -p "$KEPT/apt"
    quietly unshare --mount env ${proxy:+"http_proxy=$proxy"} \
        debootstrap --foreign --variant=minbase --arch="$ARCH" "$RELEASE" "$1.part" "$mirror"
    quietly in_root "$1.part" /debootstrap/debootstrap --second-stage
    echo "deb $mirror $RELEASE main" >"$1.part/etc/apt/sources.list"
    # Installing CUPS must not start it on this machine's port.
    printf '#!/bin/sh\nexit 101\n' >"$1.part/usr/sbin/policy-rc.d"
    chmod +x "$1.part/usr/sbin/policy-rc.d"
    mv "$1.part" "$1"
}

lend_download_settings() {
    cp -L /etc/hosts /etc/resolv.conf "$1/etc/"
    apt-config dump | grep -iE '^Acquire::(Check-|https?::Proxy)' \
        >"$1/etc/apt/apt.conf.d/99machine" || true
    echo force-unsafe-io >"$1/etc/dpkg/dpkg.cfg.d/quick"
    {
        printf '[global]\ncache-dir = /var/cache/pip\n'
        for name in index-url proxy trusted-host; do
            value=$(pip_setting $name)
            [ -z "$value" ] || echo "$name = $value"
        done
        certificates=$(pip_setting cert)
        if [ -n "$certificates" ]; then
            cp "$certificates" "$1/etc/pip.crt"
            echo 'cert = /etc/pip.crt'
        fi
    } >"$1/etc/pip.conf"
}

pip_setting() {
    python3 -m pip config list 2>/dev/null |
        sed -n "s/^\(global\|install\|:env:\)\.$1='\(.*\)'$/\2/p" | sort -u | head -n 1
}

# copy_checkout FOLDER: with its uncommitted changes, and without what git ignores.
copy_checkout() {
    git -C "$CHECKOUT" ls-files >/dev/null || fail "this needs a git checkout."
    mkdir -p "$1"
    git -C "$CHECKOUT" ls-files -z --cached --others --exclude-standard |
        tar -C "$CHECKOUT" --null --ignore-failed-read -T - -c | tar -C "$1" --no-same-owner -x
}

# quietly COMMAND...: show its output only if it fails.
quietly() {
    "$@" >"$WORK/log" 2>&1 || { tail -n 40 "$WORK/log" >&2 && fail "this failed: $*"; }
}

# in_root [--offline] FOLDER COMMAND...: whatever the command starts ends with it. Offline, the root
# has only a loopback of its own, so its cupsd can run as Debian sets it up.
in_root() {
    offline=
    [ "$1" != --offline ] || { offline=--net && shift; }
    ARCH=$ARCH CACHE=$CACHE KEPT=$KEPT OFFLINE=$offline \
        unshare $offline --mount --pid --fork --kill-child \
        sh "$CHECKOUT/packaging/enter-root.sh" "$@" </dev/null 8>&-
}
