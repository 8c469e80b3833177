# Sourced by the other scripts. `set_up demo`, `test`, `minimums`, `apps` or `fuzz` installs what is
# missing, and leaves $PYTHON naming an interpreter that has the dependencies and imports this
# checkout's code.

CHECKOUT=$(cd "$(dirname "$0")/.." && pwd)

DEMO_PACKAGES="cups cups-client cups-daemon cups-filters fontconfig fonts-dejavu-core ghostscript
    libfribidi0 python3-cups python3-venv"
TEST_PACKAGES="cups-ipp-utils fonts-noto-cjk fonts-noto-core git libusb-1.0-0 tesseract-ocr
    tesseract-ocr-eng zbar-tools"
APPS_PACKAGES="chromium chromium-driver cups-bsd default-jdk firefox-esr gir1.2-gtk-3.0
    libreoffice-writer php-cli php-intl php-mbstring python3-gi python3-gi-cairo xvfb"

fail() {
    echo "$0: $*" >&2
    exit 1
}

install_packages() {
    command -v apt-get >/dev/null || fail "this script needs Debian."
    missing=
    for package in "$@"; do
        dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null | grep -q '^installed' ||
            missing="$missing $package"
    done
    [ -n "$missing" ] || return 0
    sudo=
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null || fail "ask an administrator to run: apt-get install$missing"
        sudo=sudo
    fi
    echo "Installing$missing"
    $sudo apt-get -qq update
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
        install --no-install-recommends $missing >/dev/null
}

require_python() {
    /usr/bin/python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))' ||
        fail "tillroll needs Python 3.11 or later, as in Debian 12."
    [ "$(getconf LONG_BIT)" = 64 ] ||
        fail "tillroll needs a 64-bit system. See Raspberry Pi in docs/installing.md."
}

# From the distribution's Python and outside any home folder, because CUPS's user must read it.
make_environment() {
    require_python
    environment=/var/tmp/tillroll-env-$(id -u)
    [ "$1" != minimums ] || environment=$environment-minimums
    PYTHON=$environment/bin/python
    mkdir -p "$environment"
    [ -O "$environment" ] && [ ! -L "$environment" ] || fail "$environment is someone else's."
    wanted=$(/usr/bin/python3 - "$CHECKOUT/pyproject.toml" "$1" <<'END'
import sys, tomllib
project = tomllib.load(open(sys.argv[1], "rb"))["project"]
dev = project["optional-dependencies"]["dev"]
extras = {"test": dev, "minimums": dev, "apps": [*dev, "python-escpos", "selenium"], "fuzz": ["atheris"]}
names = project["dependencies"] + extras.get(sys.argv[2], [])
if sys.argv[2] == "minimums":
    names = [name.replace(">=", "==") for name in names]
print("#", sys.version.split()[0], *(f"\n{name}" for name in names))
END
    )
    done_file=$environment/$1-requirements.txt
    [ "$(cat "$done_file" 2>/dev/null)" != "$wanted" ] || return 0
    echo "Installing Python packages in $environment"
    /usr/bin/python3 -m venv "$environment"
    echo "$wanted" >"$done_file.new"
    "$PYTHON" -m pip install --quiet --disable-pip-version-check -r "$done_file.new"
    # pycups would need a compiler, so the distribution's is borrowed.
    ln -sf "$(/usr/bin/python3 -I -c 'import cups; print(cups.__file__)')" \
        "$("$PYTHON" -c 'import site; print(site.getsitepackages()[0])')/"
    mv "$done_file.new" "$done_file"
}

set_up() {
    umask 022
    case $1 in
    test | minimums) install_packages $DEMO_PACKAGES $TEST_PACKAGES ;;
    apps) install_packages $DEMO_PACKAGES $TEST_PACKAGES $APPS_PACKAGES ;;
    *) install_packages $DEMO_PACKAGES ;;
    esac
    make_environment "$1"
    PATH=$environment/bin:$PATH:/usr/sbin
    PYTHONPATH=$CHECKOUT/scripts
    for package in "$CHECKOUT"/*/tillroll_*/; do
        PYTHONPATH=$PYTHONPATH:$(dirname "$package")
    done
    export PATH PYTHONPATH
}
