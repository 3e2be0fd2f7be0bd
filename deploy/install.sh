#!/usr/bin/env bash
# Each release gets a virtual environment of its own, and `current` moves to it only once it works.
# So a failed install changes nothing, and a running service keeps the files it started with.
set -euo pipefail
umask 022

usage() {
    cat <<'END'
Usage: install.sh [--wheels DIR] [--prefix DIR] [--python PROGRAM]
       install.sh --download DIR [--python PROGRAM]
       install.sh --rollback [--prefix DIR]

Installs or upgrades vialibera as a systemd service. It never starts, stops or
restarts the service, and never changes an existing configuration or data folder.

  --wheels DIR      Install from this folder of wheels, with no network.
  --download DIR    Only fill such a folder, for a PC with this Python and processor.
  --rollback        Go back to the release before the current one.
  --prefix DIR      A trial: put every file under DIR, and leave users and systemd alone.
  --python PROGRAM  Python 3.11 or later. The default is /usr/bin/python3.
                    It must lie outside the home folders.

For a PC with no network, use --download on one with the same distribution. Carry
over the clone with that folder, and python3-venv if it is missing; use --wheels.

Each release is a virtual environment in /opt/vialibera. Only the current one, the
previous one and any in use are kept. A rollback changes the program alone; use
/opt/vialibera/previous/bin/vialibera to replay what the later release recorded.

Exit status: 0 done; 1 a step failed; 2 bad usage or input.
END
}

deploy=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
checkout=$(dirname "$deploy")
python=/usr/bin/python3
action=install_release
wheels='' prefix='' scratch='' unfinished=''

complain() { printf 'install.sh: %s\n' "$@" >&2; }
refuse() { complain "$@"; exit 2; }
fail() { complain "$@"; exit 1; }

clean_up() {
    [[ -z $scratch ]] || rm -rf "$scratch"
    [[ -z $unfinished ]] || rm -rf "$unfinished"
}

read_options() {
    local modes=0
    while (($#)); do
        case $1 in
            -h | --help) usage; exit ;;
            --*=*) set -- "${1%%=*}" "${1#*=}" "${@:2}"; continue ;;
            --rollback) action=roll_back modes=$((modes + 1)); shift; continue ;;
            --wheels | --download | --prefix | --python) ;;
            *) refuse "unknown argument $1; see --help" ;;
        esac
        [[ -n ${2:-} && $2 != --* ]] || refuse "$1 needs a value; see --help"
        case $1 in
            --wheels) wheels=$(realpath -m -- "$2") modes=$((modes + 1)) ;;
            --download) wheels=$(realpath -m -- "$2") action=download modes=$((modes + 1)) ;;
            --prefix) prefix=$(realpath -m -- "$2") ;;
            --python) python=$2 ;;
        esac
        shift 2
    done
    ((modes <= 1)) || refuse "give only one of --wheels, --download and --rollback"
    prefix=${prefix%/}
    home=$prefix/opt/vialibera
    config=$prefix/etc/vialibera
    data=$prefix/var/lib/vialibera
}

check_python() {
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
        || refuse "$python is not Python 3.11 or later; name one with --python"
    "$python" -c 'import ensurepip, venv' 2>/dev/null \
        || refuse "$python cannot make virtual environments; install python3-venv"
}

check_rights() {
    [[ -n $prefix ]] || ((EUID == 0)) || refuse "run this with sudo, or try it with --prefix DIR"
}

check_system() {
    command -v systemd-sysusers >/dev/null || refuse "this system has no systemd"
    case $("$python" -c 'import os, sys; print(os.path.realpath(sys.base_prefix))') in
        /home/* | /root/* | /tmp/*)
            refuse "$python lies in a folder that the service cannot see; use the system's Python" ;;
    esac
}

check_wheels() {
    local own=("$wheels"/vialibera-*.whl)
    [[ -f ${own[0]} ]] || refuse "$wheels holds no vialibera wheel; fill it with --download"
    ((${#own[@]} == 1)) || refuse "$wheels holds several vialibera wheels; keep one"
    if [[ -f $wheels/SHA256SUMS ]]; then
        (cd "$wheels" && sha256sum --check --quiet SHA256SUMS >&2) \
            || refuse "$wheels is damaged or incomplete; copy it again"
    fi
}

# pip runs straight from the wheel that comes with Python: installing it takes longer than using it.
pip_in() {
    local wheel
    wheel=$("$python" -I - <<'END'
import ensurepip, glob, sysconfig
folders = sysconfig.get_config_var("WHEEL_PKG_DIR"), f"{ensurepip.__path__[0]}/_bundled"
print(next(wheel for folder in folders if folder for wheel in glob.glob(f"{folder}/pip-*.whl")))
END
    )
    "$1/bin/python" -I "$wheel/pip" --quiet --disable-pip-version-check --no-input "${@:2}"
}

download() {
    check_python
    [[ ! -e $wheels || (-d $wheels && -z $(ls -A "$wheels")) ]] \
        || refuse "$wheels is not an empty folder; name a new one"
    echo "Fetching the pinned packages, and building vialibera."
    local builder=$scratch/builder built=$scratch/built
    "$python" -m venv --without-pip "$builder"
    {
        pip_in "$builder" install --requirement "$checkout/requirements-build.txt" \
            && pip_in "$builder" wheel --no-deps --wheel-dir "$built" \
                --requirement "$checkout/requirements.txt" \
            && pip_in "$builder" wheel --no-deps --wheel-dir "$built" \
                --no-build-isolation "$checkout"
    } || fail "the packages could not be fetched or built; with no network, use --wheels DIR"
    cp "$checkout/requirements.txt" "$built"
    mkdir -p "$wheels"
    (cd "$built" && cp -- * "$wheels" && sha256sum -- * >"$wheels/SHA256SUMS")
    echo "Made the wheels for $("$python" --version) on $(uname -m)."
}

lock_home() {
    mkdir -p "$home/releases" || refuse "$home cannot be written"
    exec 9<"$home"
    flock --nonblock 9 || fail "another install.sh is at work in $home"
}

build_release() {
    local release=$1 pins=()
    [[ ! -f $wheels/requirements.txt ]] || pins=(--constraint "$wheels/requirements.txt")
    "$python" -m venv --without-pip "$release"
    # No setting of pip's may send it anywhere but to the folder.
    PIP_CONFIG_FILE=/dev/null pip_in "$release" --isolated install --no-cache-dir --no-index \
        --find-links "$wheels" "${pins[@]}" "$wheels"/vialibera-*.whl \
        || fail "the wheels in $wheels are incomplete, or not for $("$python" --version) on $(uname -m)"
    "$release/bin/vialibera" --version >/dev/null || fail "the new release does not start"
}

# Files that the current release refuses as well are no reason to keep it.
require() {
    if ! "$1/bin/vialibera" "${@:2}" >&2 && "$home/current/bin/vialibera" "${@:2}" &>/dev/null; then
        fail "that release refuses the files in $config, so the current one stays"
    fi
}

check_station_with() {
    local map line=$config/line/line.yaml addresses=$config/centre/addresses.yaml
    [[ ! -f $config/station.yaml ]] || require "$1" check "$config/station.yaml" "$config/io-map.yaml"
    for map in "$config"/line/maps/*.yaml; do
        [[ ! -f $map ]] || require "$1" check "$line" "$map" --at "$(basename "$map" .yaml)"
    done
    [[ ! -f $addresses ]] || require "$1" centre "$line" "$addresses" --check
}

link() {
    ln -sfn "$1" "$2.new"
    mv -T "$2.new" "$2"
}

switch_to() {
    local before
    before=$(readlink "$home/current" || true)
    # A power cut must not leave `current` on files that never reached the disk.
    sync --file-system "$home"
    unfinished=''
    link "$1" "$home/current"
    [[ -z $before ]] || link "$before" "$home/previous"
}

remove_old_releases() {
    local release command_lines=(/proc/[0-9]*/cmdline)
    for release in "$home"/releases/*; do
        [[ ! $release -ef $home/current && ! $release -ef $home/previous ]] || continue
        # The pattern goes by a pipe, or grep would find it in its own command line.
        grep -qsaF --file=- "${command_lines[@]}" <<<"$release/" || rm -rf "$release"
    done
}

install_service() {
    install -D -m 644 -t "$prefix/etc/systemd/system" "$deploy"/systemd/*.service
    install -D -m 644 "$deploy/systemd/sysusers.conf" "$prefix/etc/sysusers.d/vialibera.conf"
    mkdir -p "$config" "$prefix/usr/local/bin" "$(dirname "$data")"
    [[ -e $config/vialibera.env ]] || install -m 644 "$deploy/systemd/vialibera.env" "$config"
    link "$home/current/bin/vialibera" "$prefix/usr/local/bin/vialibera"
    local owner=()
    if [[ -z $prefix ]]; then
        systemd-sysusers /etc/sysusers.d/vialibera.conf
        owner=(--owner vialibera --group vialibera)
        [[ ! -d /run/systemd/system ]] || systemctl daemon-reload
    fi
    [[ -e $data ]] || install -d -m 750 "${owner[@]}" "$data"
}

active_services() {
    systemctl list-units --plain --no-legend --state=active \
        vialibera.service 'vialibera@*.service' vialibera-centre.service | cut -d' ' -f1 | paste -sd' '
}

report() {
    local active=''
    echo "$("$home/current/bin/vialibera" --version) is now in $home/current."
    [[ -n $prefix || ! -d /run/systemd/system ]] || active=$(active_services)
    if [[ -n $prefix ]]; then
        echo "This was a trial, with no service. The command is $prefix/usr/local/bin/vialibera."
    elif [[ -n $active ]]; then
        echo "Each service goes on with the release it started with. When no train is moving, run:"
        echo "    sudo systemctl restart $active"
    else
        echo "With station.yaml and io-map.yaml in $config, and the rack commissioned, run:"
        echo "    sudo systemctl enable --now vialibera"
        echo "For a line, see vialibera@NAME and vialibera-centre in docs/plc/deployment.md."
    fi
}

install_release() {
    check_rights
    check_python
    [[ -n $prefix ]] || check_system
    if [[ -z $wheels ]]; then
        wheels=$scratch/wheels
        download
    fi
    check_wheels
    lock_home
    unfinished=$(mktemp -d "$home/releases/$(date -u +%Y%m%dT%H%M%SZ)-XXXX")
    chmod 755 "$unfinished"
    echo "Installing into $unfinished."
    build_release "$unfinished"
    check_station_with "$unfinished"
    install_service
    switch_to "releases/${unfinished##*/}"
    remove_old_releases
    report
}

roll_back() {
    check_rights
    [[ -d $home/previous ]] || refuse "$home holds no earlier release"
    lock_home
    check_station_with "$home/previous"
    switch_to "$(readlink "$home/previous")"
    report
}

read_options "$@"
trap clean_up EXIT
scratch=$(mktemp -d)
"$action"
