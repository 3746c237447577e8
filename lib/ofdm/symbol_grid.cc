// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/symbol_grid.h"

#include "support/memory.h"

namespace gr::pdm::ofdm {

symbol_grid::symbol_grid(const layout& shape, symbol_reader& reader)
    : sent{shape.sync, shape.sync, shape.training}, d_layout(shape), d_reader(reader)
{
    sent.resize(shape.known_symbols());
}

void symbol_grid::resize(std::size_t symbols)
{
    d_size = symbols;
    at_least(d_rows, symbols);
    at_least(d_raw, symbols * d_layout.span);
}

void symbol_grid::read(std::size_t symbol, double late, double drift)
{
    row& r = d_rows[symbol];
    r.window = d_reader.window_at(double(d_layout.offset_of(symbol)), late, drift);
    d_reader.read(r.window, raw(symbol));
    r.holes = d_reader.blanked().holes();
    r.clicks = d_reader.blanked().clicks();
}

std::size_t symbol_grid::clicks(std::size_t end) const
{
    std::size_t count = 0;
    for (std::size_t s = 0; s < end; s++)
        count += d_rows[s].clicks;
    return count;
}

ramp symbol_grid::turn(std::size_t symbol, const alignment& at) const
{
    const ramp& nominal = d_rows[symbol].window.turn;
    const double step = two_pi * at.late / double(d_layout.size());
    return {nominal.phase - at.phase - step * pivot, nominal.step + step};
}

void symbol_grid::aligned(std::size_t symbol, const alignment& at, sample* out) const
{
    phasors(turn(symbol, at), float(1 / at.level), d_layout.span, out);
    multiply(out, raw(symbol), d_layout.span);
}

void symbol_grid::pilots(std::size_t symbol, const alignment& at, sample* out) const
{
    const std::vector<uint32_t>& where = d_layout.pilots;
    phasors_at(turn(symbol, at), where.data(), where.size(), out);
    const sample* bins = raw(symbol);
    for (std::size_t p = 0; p < where.size(); p++)
        out[p] *= bins[where[p]] * std::conj(pilot_sent(symbol, p));
}

} // namespace gr::pdm::ofdm
