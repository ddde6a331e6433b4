#include "design/form.hpp"

#include <algorithm>

namespace diracflow {
namespace {

View channels_from_cells(StageBuilder& builder, const Wiring& wiring, const View& cells,
                         const std::vector<std::size_t>& channels) {
    const std::size_t first = wiring.edges_only ? wiring.cells[0] : 0;
    SparseRows rows;
    for (const std::size_t channel : channels) {
        for (const ChannelTerm& term : wiring.terms(channel)) {
            rows.add(term.cell - first, term.coefficient);
        }
        rows.end_row();
    }
    return signed_sums(builder, rows, cells);
}

} // namespace

Numbers Problem::readings(const Numbers& values) const {
    Numbers result(values.size());
    for (std::size_t k = 0; k < values.size(); ++k) {
        result[k] = (values[k] - wiring.sensors[k].offset) / wiring.sensors[k].gain;
    }
    return result;
}

void Problem::progress(const std::string& step) const {
    if (options.progress) {
        options.progress(step);
    }
}

Numbers inverse_units(const Wiring& wiring, std::size_t first, std::size_t count) {
    Numbers result(count);
    for (std::size_t k = 0; k < count; ++k) {
        result[k] = 1 / wiring.unit(first + k);
    }
    return result;
}

std::vector<View> take_values(StageBuilder& builder, const Problem& problem, bool by_degree) {
    const Wiring& wiring = problem.wiring;
    std::vector<std::size_t> ends{wiring.cells[0], wiring.cells[0] + wiring.cells[1],
                                  wiring.channel_count()};
    ends.erase(ends.begin(), ends.end() - (by_degree ? 3 : 1));
    std::vector<View> readings;
    std::vector<Numbers> gains(ends.size());
    std::vector<Numbers> offsets(ends.size());
    Numbers units;
    for (std::size_t run = 0; run < ends.size(); ++run) {
        for (std::size_t k = units.size(); k < wiring.size() && wiring.channels[k] < ends[run];
             ++k) {
            gains[run].push_back(wiring.sensors[k].gain);
            offsets[run].push_back(wiring.sensors[k].offset);
            units.push_back(wiring.unit(k) / gains[run].back());
        }
        readings.push_back(builder.allocate(gains[run].size()));
    }
    // A shortcut needs the values to follow one another too, so in a frame that could have one, the
    // runs that need no calibration are copied beside those that do.
    const bool together =
        builder.folds() && wiring.size() <= format::most_shortcut_channels &&
        std::any_of(wiring.sensors.begin(), wiring.sensors.end(),
                    [](const Sensor& sensor) { return sensor.gain != 1 || sensor.offset != 0; });
    std::vector<View> values;
    for (std::size_t run = 0; run < ends.size(); ++run) {
        values.push_back(builder.scaled(readings[run], gains[run], {}, offsets[run]));
        if (together && !readings[run].empty() && values[run] == readings[run]) {
            values[run] = builder.allocate(readings[run].size());
            builder.copy(readings[run], values[run]);
        }
    }
    format::Header& header = builder.header;
    header.inputs = static_cast<std::uint32_t>(wiring.size());
    header.outputs = static_cast<std::uint32_t>(wiring.outputs.size());
    header.input = header.residual = builder.layout(readings);
    if (problem.options.filter != FilterKind::adaptive) {
        header.max_dropouts = static_cast<std::uint32_t>(problem.options.max_dropouts);
    }
    if (std::any_of(units.begin(), units.end(), [](double unit) { return unit != 1; })) {
        header.units = builder.store_samples(units);
    }
    return values;
}

View signed_sums(StageBuilder& builder, const SparseRows& rows, const View& source) {
    View view(rows.rows());
    SparseRows sums;
    View terms;
    std::vector<std::size_t> places;
    for (std::size_t k = 0; k < rows.rows(); ++k) {
        const auto row = rows.row(k);
        if (row.size() == 1 && row.first->value == 1) {
            view[k] = source[row.first->column];
            continue;
        }
        for (const auto& entry : row) {
            sums.add(terms.size(), entry.value);
            terms.push_back(source[entry.column]);
        }
        sums.end_row();
        places.push_back(k);
    }
    const View summed = builder.product(sums, terms);
    for (std::size_t k = 0; k < places.size(); ++k) {
        view[places[k]] = summed[k];
    }
    return view;
}

format::Layout frame_layout(StageBuilder& builder, const View& view) {
    std::vector<View> runs(1);
    for (const std::uint32_t position : view) {
        const View& run = runs.back();
        if (!run.empty() && runs.size() < 3 && run[0] % format::block == 0 &&
            position != run.back() + 1) {
            runs.emplace_back();
        }
        runs.back().push_back(position);
    }
    return builder.layout(runs);
}

void give_outputs(StageBuilder& builder, const Problem& problem, const std::vector<View>& values,
                  const std::vector<View>& cells) {
    const Wiring& wiring = problem.wiring;
    format::Header& header = builder.header;
    const View estimate = joined(cells);
    const View outputs = channels_from_cells(builder, wiring, estimate, wiring.outputs);
    header.output = outputs == estimate ? builder.layout(cells) : frame_layout(builder, outputs);
    header.main = builder.end_program();
    if (header.max_dropouts == 0) {
        return;
    }
    const View estimates = channels_from_cells(builder, wiring, estimate, wiring.channels);
    std::vector<View> residuals;
    std::size_t first = 0;
    for (const View& run : values) {
        const View difference =
            builder.scaled(sliced(estimates, first, run.size()), Numbers(run.size(), -1), run);
        residuals.push_back(
            builder.scaled(difference, inverse_units(problem.wiring, first, run.size())));
        first += run.size();
    }
    header.residual = builder.layout(residuals);
    header.misfit = builder.end_program();
}

} // namespace diracflow
