# SPDX-License-Identifier: GPL-3.0-or-later
# ./run test
export OPENBLAS_NUM_THREADS=1
if [ $# -gt 0 ]; then
    exec "$python" -m pytest "$@"
fi

# The same extension, over a library built with the sanitizers.
build_in sanitized gnuradio-pdm -DCMAKE_BUILD_TYPE=Sanitized -DCMAKE_CXX_FLAGS_SANITIZED="-O1 -g1 \
    -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS"
say "testing under ASan and UBSan"
LD_LIBRARY_PATH=$build/sanitized/lib ASAN_OPTIONS=detect_leaks=0 PDM_SANITIZED=1 \
    LD_PRELOAD="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)" \
    "$python" -m pytest -n 2 --dist loadfile -m "native and not statistical"

say "testing"
"$python" -m pytest -n 2 --dist loadfile
