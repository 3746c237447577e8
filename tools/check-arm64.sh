# SPDX-License-Identifier: GPL-3.0-or-later
# ./run check-arm64: the core, built for arm64, must give this machine's bits under qemu-user.
need_packages g++-aarch64-linux-gnu qemu-user
libraries=$build/arm64-libraries
if [ ! -d "$libraries/usr/include/nlohmann" ]; then
    say "fetching the arm64 libraries, without installing them"
    mkdir -p "$libraries/lists/partial"
    touch "$libraries/status"
    apt=(apt-get -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::Cache="$libraries"
        -o Dir::State::lists="$libraries/lists" -o Dir::State::status="$libraries/status")
    quietly "${apt[@]}" update
    (cd "$libraries" && quietly "${apt[@]}" download libhwy-dev '^libhwy1(t64)?$' libgmp-dev \
        libgmp10 libgmpxx4ldbl zlib1g-dev zlib1g nlohmann-json3-dev)
    for package in "$libraries"/*.deb; do
        dpkg-deb --extract "$package" "$libraries"
    done
fi
folder=$libraries/usr/lib/aarch64-linux-gnu
PKG_CONFIG_SYSROOT_DIR=$libraries PKG_CONFIG_LIBDIR=$folder/pkgconfig \
    build_in arm64 golden_check -DPDM_CORE_ONLY=ON -DPDM_TESTS=ON -DCMAKE_SYSTEM_NAME=Linux \
    -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DZLIB_LIBRARY="$folder/libz.a" \
    -Dnlohmann_json_DIR="$libraries/usr/share/cmake/nlohmann_json" \
    -DZLIB_INCLUDE_DIR="$libraries/usr/include" \
    -DCMAKE_CXX_FLAGS="-isystem $libraries/usr/include/aarch64-linux-gnu"
"$python" tests/helpers/golden.py | qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$folder" \
    "$build/arm64/tests/native/golden_check"
