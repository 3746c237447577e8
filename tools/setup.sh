# SPDX-License-Identifier: GPL-3.0-or-later
# What ./run does before anything else. It expects $root.
build=$root/build
venv=$build/venv
reader_packages=(python3-openpyxl python3-h5py)

say() { echo "run: $*" >&2; }

# Run a command, and show its output only if it fails.
quietly() {
    local log
    log=$(mktemp)
    if ! "$@" >"$log" 2>&1 </dev/null; then
        tail -n 60 "$log" >&2
        say "this failed: $*"
        rm -f "$log"
        exit 1
    fi
    rm -f "$log"
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo "$@"; fi
}

need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        [ -e "$build/release/build.ninja" ] || say "not Debian: install the equivalents of $*"
        return
    fi
    local installed package missing=()
    installed=$(dpkg-query -W -f '${db:Status-Abbrev}${Package}\n' "${@%:*}" 2>/dev/null || true)
    for package; do
        grep -qx "ii ${package%:*}" <<<"$installed" || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    say "installing ${missing[*]}"
    as_root true
    quietly as_root apt-get update
    quietly as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y \
        --no-install-recommends "${missing[@]}"
}

# The first python3 on the PATH is often not the one that GNU Radio was built for.
gnuradio_python() {
    local candidate
    for candidate in "$(gnuradio-config-info --prefix)/bin/python3" /usr/bin/python3 python3; do
        if "$candidate" -c 'import gnuradio.gr' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    say "no Python here can import GNU Radio"
    return 1
}

# Only the tools for development need pip. From here on, $python is that of their venv.
need_venv() {
    python=$venv/bin/python
    [ ! -x "$venv/bin/pip" ] || return 0
    need_packages python3-venv
    quietly "$(gnuradio_python)" -m venv --system-site-packages "$venv"
}

# Install tools/requirements-$1.txt, keeping the NumPy that GNU Radio was built against.
need_python_packages() {
    local list=$root/tools/requirements-$1.txt done=$venv/$1.installed
    need_venv
    cmp -s "$list" "$done" && return
    say "installing Python packages ($1)"
    quietly "$python" -m pip install -r "$list" \
        "numpy==$("$python" -c 'import numpy; print(numpy.__version__)')"
    cp "$list" "$done"
}

# build_in NAME TARGET [CMAKE OPTIONS]
build_in() {
    local folder=$build/$1 target=$2
    shift 2
    if [ ! -e "$folder/build.ninja" ]; then
        say "building in ${folder#"$root"/}; the first time takes a minute or two"
        quietly cmake -S "$root" -B "$folder" -G Ninja "$@"
    fi
    quietly ninja -C "$folder" -j "$(nproc)" "$target"
}

prepare() {
    mkdir -p "$build"
    {
        flock 9
        need_packages g++ cmake ninja-build pkg-config gnuradio gnuradio-dev libspdlog-dev \
            libhwy-dev libgmp-dev zlib1g-dev nlohmann-json3-dev libsoapysdr-dev pybind11-dev \
            python3-dev python3-numpy python3-scipy python3-matplotlib python3-tqdm libjerasure2
        # Only two formats of channel files need these, so the rest must run without them.
        [ -e "$build/release/build.ninja" ] || (need_packages "${reader_packages[@]}") ||
            say "going on without ${reader_packages[*]}"
        build_in release all -DPDM_TESTS=ON -DPDM_WERROR="${CI:-OFF}"
    } 9>"$build/lock"
    # The venv adds to the system's packages, so it serves whenever the tests have made one.
    python=$venv/bin/python
    [ -x "$python" ] || python=$(gnuradio_python)
    export PDM_BUILD=$build/release
    export PYTHONPATH=$PDM_BUILD/site${PYTHONPATH:+:$PYTHONPATH}
    export GRC_BLOCKS_PATH=$root/grc${GRC_BLOCKS_PATH:+:$GRC_BLOCKS_PATH}
}
