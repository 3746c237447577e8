# SPDX-License-Identifier: GPL-3.0-or-later
# ./run check-install: the three ways to install, each from a clone of HEAD and away from it.
# The last one installs a .deb on this machine, and removes it again.
need_packages git make dpkg-dev file python3-venv
if dpkg-query -W -f '${db:Status-Abbrev}' gr-pdm 2>/dev/null | grep -q ii; then
    say "the package gr-pdm is installed; remove it first"
    exit 1
fi
system_python=$(gnuradio_python)
unset PYTHONPATH GRC_BLOCKS_PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
quietly git clone "$root" "$work/source"
cd "$work"
export CMAKE_BUILD_PARALLEL_LEVEL=$(nproc) HOME=$work

# try PREFIX: the demo runs, the doctor is content, and the examples compile.
try() (
    export PATH=$1/bin:$PATH
    quietly gr-pdm demo
    [ "$1" = /usr ] || eval "$(gr-pdm doctor --env)"
    quietly gr-pdm doctor
    rm -rf "$work/compiled"
    for example in "$1"/share/gnuradio/examples/pdm/*.grc; do
        quietly grcc -o "$work/compiled" "$example"
    done
    say "  the demo ran, and $(ls "$work/compiled" | wc -l) examples compiled"
)

say "cmake and make install"
quietly cmake -S source -B make -DCMAKE_INSTALL_PREFIX="$work/prefix"
quietly cmake --build make --target install
try "$work/prefix"
quietly cmake -S prefix/share/gnuradio/examples/pdm/cpp -B cpp -DCMAKE_PREFIX_PATH="$work/prefix"
quietly cmake --build cpp
say "  in C++, $(cpp/matcher_flowgraph)"
quietly cpp/matcher_flowgraph
quietly cpp/ofdm_pair source/python/pdm/modem/default_link.json
say "  in C++, the OFDM pair ran from a link file"
quietly cmake --build make --target uninstall
left=$(find prefix -path '*pdm*')
[ -z "$left" ] || { say "uninstall left $left"; exit 1; }

say "a wheel"
quietly "$system_python" -m venv --system-site-packages wheel
quietly wheel/bin/pip wheel --no-deps -w dist ./source
quietly wheel/bin/pip install dist/*.whl
try "$work/wheel"
if "$system_python" -c 'import numpy, sys; sys.exit(numpy.__version__[0] != "1")'; then
    quietly wheel/bin/pip install 'numpy>=2'
    { wheel/bin/gr-pdm demo 2>&1 || true; } | grep "pip uninstall numpy" >/dev/null ||
        { say "NumPy 2 was not diagnosed"; exit 1; }
    say "  the wrong NumPy is diagnosed"
fi

say "a git URL"
quietly "$system_python" -m venv --system-site-packages git
quietly git/bin/pip install "git+file://$work/source"
try "$work/git"

say "a .deb"
quietly cmake -S source -B deb -DCMAKE_INSTALL_PREFIX=/usr
quietly cmake --build deb --target package
trap 'quietly as_root dpkg --purge gr-pdm; rm -rf "$work"' EXIT
quietly as_root dpkg --install deb/gr-pdm_*.deb
try /usr
say "all routes work"
