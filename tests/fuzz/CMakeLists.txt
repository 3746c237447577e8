# SPDX-License-Identifier: GPL-3.0-or-later
foreach(name dematcher link_file receiver)
    add_executable(fuzz_${name} ${name}.cc)
    target_link_libraries(fuzz_${name} PRIVATE pdm_core pdm_burst pdm_ofdm)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
endforeach()
add_custom_target(fuzzers DEPENDS fuzz_dematcher fuzz_link_file fuzz_receiver)
