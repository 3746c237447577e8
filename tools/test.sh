# SPDX-License-Identifier: GPL-3.0-or-later
# ./run test
need_packages "${reader_packages[@]}" iputils-ping iperf3
export OPENBLAS_NUM_THREADS=1
if [ $# -gt 0 ]; then
    exec "$python" -m pytest "$@"
fi

# The same extension, over a library built with the sanitizers. Two instruction sets and the
# checks of scopes are left out, as they take minutes to compile in the unrolled kernels.
build_in sanitized gnuradio-pdm -DCMAKE_BUILD_TYPE=Sanitized -DCMAKE_CXX_FLAGS_SANITIZED="-O1 -g1 \
    -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS \
    -fno-sanitize-address-use-after-scope" -DPDM_SKIPPED_TARGETS="|HWY_SSE4|HWY_SSSE3"
say "testing under ASan and UBSan"
LD_LIBRARY_PATH=$build/sanitized/lib ASAN_OPTIONS=detect_leaks=0 PDM_SANITIZED=1 \
    LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
    "$python" -m pytest -n 2 --dist loadfile -m "native and not statistical"

say "testing"
"$python" -m pytest -n 2 --dist loadfile
