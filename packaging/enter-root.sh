# `in_root` of fresh-root.sh runs this in new namespaces, with a root's folder and a command.
set -eu
root=$1
shift

# Another architecture's programs run under QEMU. Its package tells the kernel so where systemd
# runs, and elsewhere that is done here. Either way it holds for the whole machine.
if [ "$ARCH" != "$(dpkg --print-architecture)" ]; then
    case $ARCH in
    arm64) qemu=qemu-aarch64 ;;
    armhf) qemu=qemu-arm ;;
    amd64) qemu=qemu-x86_64 ;;
    *) qemu=qemu-$ARCH ;;
    esac
    formats=/proc/sys/fs/binfmt_misc
    mount -t binfmt_misc binfmt_misc $formats
    [ -e $formats/$qemu ] || cat "/usr/lib/binfmt.d/$qemu.conf" >$formats/register
fi

[ -z "$OFFLINE" ] || ip link set lo up
mount --bind "$root" "$root"
mount -t proc proc "$root/proc"
mount -t devpts -o newinstance,ptmxmode=0666 devpts "$root/dev/pts"
mount --bind "$root/dev/pts/ptmx" "$root/dev/ptmx"
mount -t tmpfs tmpfs "$root/dev/shm"
# A root that is still being bootstrapped has its own packages in apt's folder.
if [ ! -d "$root/debootstrap" ]; then
    mount --bind "$KEPT/apt" "$root/var/cache/apt/archives"
    mount --mkdir --bind "$CACHE/pip" "$root/var/cache/pip"
fi

# This shell stays as process 1, to reap orphans.
chroot "$root" env -i HOME=/root LANG=C.UTF-8 PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    DEBIAN_FRONTEND=noninteractive ${https_proxy:+"https_proxy=$https_proxy"} "$@"
exit
