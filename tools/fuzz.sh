# SPDX-License-Identifier: GPL-3.0-or-later
# ./run fuzz [SECONDS [TARGET ...]]: each target for this long; findings go to build/fuzz.
seconds=${1:-600}
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] || targets=(receiver dematcher link_file matrices links channels)
need_packages clang
need_packages "libclang-rt-$(clang -dumpversion | cut -d. -f1)-dev"
need_python_packages fuzz
# For this CPU alone, and with fewer checks of pointers: otherwise the kernels compile for very long.
build_in fuzz fuzzers -DCMAKE_CXX_COMPILER=clang++ -DPDM_FUZZ=ON -DCMAKE_BUILD_TYPE=Fuzz \
    -DCMAKE_CXX_FLAGS_FUZZ="-O1 -g1 -fsanitize=address,undefined,fuzzer-no-link \
    -fno-sanitize=null,alignment,object-size -fno-sanitize-address-use-after-scope \
    -fno-sanitize-coverage=trace-cmp -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS \
    -march=native -DHWY_COMPILE_ONLY_STATIC"
cd "$build/fuzz"
export PDM_CASES=$PWD/cases.txt OPENBLAS_NUM_THREADS=1 root python seconds
"$python" "$root/tests/helpers/golden.py" >"$PDM_CASES"
mkdir -p link_file
cp "$root"/tests/fixtures/*/links/*.json link_file

fuzz() {
    local command=("$python" "$root/tests/fuzz/files.py" "$1")
    [ ! -x "tests/fuzz/fuzz_$1" ] || command=("tests/fuzz/fuzz_$1")
    mkdir -p "$1"
    if "${command[@]}" "$1" -max_total_time="$seconds" -timeout=20 -artifact_prefix="$1-" \
        >"$1.log" 2>&1; then
        echo "$1: $(grep '^Done' "$1.log")"
    else
        echo "$1: FAILED; see $PWD/$1.log"
        return 1
    fi
}
export -f fuzz
printf '%s\n' "${targets[@]}" | xargs -P "$(nproc)" -I {} bash -c 'fuzz {}'
