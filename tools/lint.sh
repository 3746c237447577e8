# SPDX-License-Identifier: GPL-3.0-or-later
# ./run lint
need_packages clang-format clang-tidy
"$python" -m ruff check .
"$python" -m ruff format --check .
"$python" -m mypy
mapfile -t sources < <(find include lib python tests examples -name '*.cc' -o -name '*.h')
clang-format --dry-run --Werror "${sources[@]}"

# Every file of the build, for one instruction set. The database holds flags that only GCC knows.
mkdir -p "$build/tidy"
sed -E 's/ -f(schedule-insns|sched-pressure|cx-limited-range)//g' "$PDM_BUILD/compile_commands.json" \
    >"$build/tidy/compile_commands.json"
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' "$build/tidy/compile_commands.json" | sort -u |
    xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy --quiet -p "$build/tidy" \
        --config-file="$root/.clang-tidy" --extra-arg=-DHWY_COMPILE_ONLY_STATIC \
        --extra-arg=-fno-caret-diagnostics
say "the linters found nothing"
