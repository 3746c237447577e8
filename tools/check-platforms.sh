# SPDX-License-Identifier: GPL-3.0-or-later
# ./run check-platforms: the demo and the tests, in a bare Debian of each supported release.
platforms_usage() {
    cat <<'END'
usage: ./run check-platforms [--bare] [--bootstrap-only] [RELEASE ...] [-- PYTEST ARGS]

  RELEASE           13 (trixie) or 12 (bookworm); both by default
  --bare            discard what an earlier check installed and built, and start again
  --bootstrap-only  only make the bare systems

The systems are kept in $PDM_PLATFORMS, or else in build/platforms. They come from the Debian
mirror that apt uses here, or from $PDM_DEBIAN_MIRROR.
END
}

cache=$(realpath -m "${PDM_PLATFORMS:-$build/platforms}")
releases=() bare=false bootstrap_only=false
while [ $# -gt 0 ]; do
    case $1 in
    13 | trixie) releases+=(trixie) ;;
    12 | bookworm) releases+=(bookworm) ;;
    --bare) bare=true ;;
    --bootstrap-only) bootstrap_only=true ;;
    --) shift && break ;;
    -h | --help) platforms_usage && exit ;;
    *)
        say "check-platforms does not know $1"
        platforms_usage >&2
        exit 2
        ;;
    esac
    shift
done
[ ${#releases[@]} -gt 0 ] || releases=(trixie bookworm)

# Whatever the command mounts or starts is gone when it ends.
isolated() {
    as_root unshare --mount --propagation private --pid --fork --kill-child "$@"
}

# inside [NAME=VALUE ...] COMMAND: run it in the copy of this checkout in $system.
inside() {
    # shellcheck disable=SC2016
    isolated sh -ec 'mount -t proc proc "$0/proc"; mount -t tmpfs tmpfs "$0/dev/shm"
        exec chroot "$0" "$@"' "$system" env -i -C /gr-pdm HOME=/root LANG=C.UTF-8 \
        PATH=/usr/sbin:/usr/bin:/sbin:/bin ${http_proxy:+"http_proxy=$http_proxy"} \
        CI=true PIP_NO_INDEX=1 "$@"
}

bootstrap() {
    local mirror
    # shellcheck disable=SC2016
    mirror=${PDM_DEBIAN_MIRROR:-$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)}
    if [ -e "$system" ] && [ ! -e "$system.owned" ]; then
        say "$system was not made by this check; move it, or set PDM_PLATFORMS"
        exit 2
    fi
    say "$release: making a bare system in $system"
    rm -f "$system.ready"
    touch "$system.owned"
    as_root rm -rf --one-file-system "$system"
    quietly isolated debootstrap --variant=minbase "$release" "$system" ${mirror:+"$mirror"}
    # Packages must not start their services there.
    printf '#!/bin/sh\nexit 101\n' | as_root install /dev/stdin "$system/usr/sbin/policy-rc.d"
    touch "$system.ready"
}

# Files are compared by content, so those that did not change keep their times and are not rebuilt.
copy_sources() {
    quietly as_root rsync --recursive --links --perms --checksum --delete --exclude=/.git \
        --exclude-from="$root/.gitignore" "$root/" "$system/gr-pdm/"
}

# The index, its certificates and its credentials are configured out here, so pip fetches here.
fetch_wheels() {
    local list=$root/tools/requirements-test.txt wheels=$system.wheels python_version numpy_version
    if ! cmp -s "$list" "$wheels/requirements.txt"; then
        say "$release: fetching the wheels that the tests need"
        need_venv
        read -r python_version numpy_version < <(inside python3 -c \
            'import numpy, platform; print(platform.python_version(), numpy.__version__)')
        quietly "$python" -m pip download --only-binary=:all: --python-version "$python_version" \
            --dest "$wheels" -r "$list" "numpy==$numpy_version"
        cp "$list" "$wheels/requirements.txt"
    fi
    quietly as_root rsync --archive --delete "$wheels/" "$system/wheels/"
}

need_packages debootstrap debian-archive-keyring rsync
mkdir -p "$cache"
exec 8>"$cache/lock"
flock --nonblock 8 || { say "another check is using $cache" && exit 2; }
failed=()
for release in "${releases[@]}"; do
    system=$cache/$release
    if $bare || [ ! -e "$system.ready" ] || [ ! -d "$system" ]; then bootstrap; fi
    if $bootstrap_only; then continue; fi
    copy_sources
    # pip has neither an index nor the wheels in this step, so the demo must do with apt.
    say "$release: the demo"
    if ! inside ./run demo; then
        failed+=("the demo on $release")
        continue
    fi
    fetch_wheels
    say "$release: the tests, with GNU Radio $(inside gnuradio-config-info --version)"
    inside PIP_FIND_LINKS=/wheels ./run test -n "$(nproc)" --dist loadfile "$@" ||
        failed+=("the tests on $release")
done
for step in "${failed[@]}"; do say "FAILED: $step"; done
[ ${#failed[@]} -eq 0 ] || exit 1
$bootstrap_only || say "the demo and the tests pass on ${releases[*]}"
