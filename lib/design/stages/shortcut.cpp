// The shortcut is read back from the stored stages, so that it has their very numbers.
#include "design/stages/shortcut.hpp"

#include <algorithm>
#include <map>

namespace diracflow {
namespace {

std::vector<std::uint32_t> positions_of(const format::Layout& layout) {
    std::vector<std::uint32_t> positions;
    for (const format::Run& run : layout.runs) {
        for (std::uint32_t k = 0; k < run.count; ++k) {
            positions.push_back(run.slot + k);
        }
    }
    return positions;
}

template <class Element>
std::string bytes_of(const std::vector<Element>& elements) {
    return {reinterpret_cast<const char*>(elements.data()), elements.size() * sizeof(Element)};
}

// Each take_ function returns whether the stage does what the shortcut would do in its place.
class ShortcutFinder {
public:
    ShortcutFinder(const format::Header& header, const PlanImage& image)
        : header_(header), image_(image), readings_(positions_of(header.input)) {
        for (std::uint32_t input = 0; input < header.inputs; ++input) {
            inputs_[readings_[input]] = input;
        }
    }

    bool take_calibration(const format::Stage& stage) {
        if (parts.gains.empty()) {
            parts.gains.assign(format::padded(header_.inputs), 1);
            parts.offsets.assign(parts.gains.size(), 0);
        }
        for (std::uint32_t k = 0; k < stage.rows; ++k) {
            const std::uint32_t input = input_at(stage.source[0] + k);
            if (input == no_input || readings_[input] != stage.source[0] + k) {
                return false;
            }
            inputs_.erase(readings_[input]);
            inputs_[stage.target[0] + k] = input;
            parts.gains[input] = scale_of(stage, k);
            parts.offsets[input] = stage.values != 0 ? image_.at<float>(stage.values, k) : 0;
        }
        return stage.add == 0;
    }

    bool take_misfits(const format::Stage& stage) {
        parts.misfits.resize(format::padded(stage.rows) / format::block);
        for (std::uint32_t k = 0; k < stage.rows; ++k) {
            format::Misfits& misfits = parts.misfits[k / format::block];
            const std::uint32_t lane = k % format::block;
            misfits.minuends[lane] = potential(stage, 2 * k);
            misfits.subtrahends[lane] = potential(stage, 2 * k + 1);
            misfits.currents[lane] = input_at(stage.add + k);
            misfits.scales[lane] = scale_of(stage, k);
            if (misfits.minuends[lane] == no_input || misfits.subtrahends[lane] == no_input) {
                return false;
            }
        }
        parts.method = format::correction;
        parts.source = stage;
        return holds_last_inputs(stage.add, stage.rows) && header_.inputs == header_.outputs;
    }

    bool take_analysis(const format::Stage& stage) {
        parts.method = format::projection;
        parts.source = stage;
        return stage.rows <= format::group && reads_values(stage);
    }

    bool take_product(const format::Stage& stage) {
        parts.product = stage;
        const bool adds = parts.method == format::correction;
        const std::vector<std::uint32_t> outputs = positions_of(header_.output);
        for (std::uint32_t k = 0; k < outputs.size(); ++k) {
            parts.rows.push_back(outputs[k] - stage.target[0]);
            if (parts.rows[k] >= stage.rows || adds != (stage.add != 0) ||
                (adds && input_at(stage.add + parts.rows[k]) != k)) {
                return false;
            }
        }
        return parts.method == format::product ? reads_values(stage)
                                               : stage.source[0] == parts.source.target[0] &&
                                                     stage.columns == parts.source.rows;
    }

    ShortcutParts parts{};

private:
    static constexpr std::uint32_t no_input = UINT32_MAX;

    std::uint32_t input_at(std::uint32_t position) const {
        const auto found = inputs_.find(position);
        return found != inputs_.end() ? found->second : no_input;
    }

    bool holds_last_inputs(format::Slot slot, std::uint32_t count) const {
        bool holds = count <= header_.inputs;
        for (std::uint32_t k = 0; holds && k < count; ++k) {
            holds = input_at(slot + k) == header_.inputs - count + k;
        }
        return holds;
    }

    bool reads_values(const format::Stage& stage) const {
        return stage.columns == header_.inputs && holds_last_inputs(stage.source[0], stage.columns);
    }

    float scale_of(const format::Stage& stage, std::uint32_t row) const {
        return stage.scale != 0 ? image_.at<float>(stage.scale, stage.uniform != 0 ? 0 : row) : 1;
    }

    // What format::Misfits calls one of a difference stage's indices.
    std::uint32_t potential(const format::Stage& stage, std::uint32_t k) const {
        const std::uint32_t position = stage.source[0] + image_.at<std::uint32_t>(stage.indices, k);
        if (position == format::zero) {
            return format::ground;
        }
        const std::uint32_t input = input_at(position);
        return input < format::ground && input + stage.rows < header_.inputs ? input : no_input;
    }

    const format::Header& header_;
    const PlanImage& image_;
    std::vector<std::uint32_t> readings_;           // each input's position, as it is read
    std::map<std::uint32_t, std::uint32_t> inputs_; // whose value lies at a position
};

} // namespace

std::optional<ShortcutParts> find_shortcut(const format::Header& header,
                                           const std::vector<StageSize>& main,
                                           const PlanImage& image) {
    if (header.sample_bytes != sizeof(float) || main.empty() ||
        std::max(header.inputs, header.outputs) > format::most_shortcut_channels) {
        return std::nullopt;
    }
    ShortcutFinder finder(header, image);
    for (std::size_t k = 0; k < main.size(); ++k) {
        const format::Stage& stage = main[k].stage;
        const std::size_t later = main.size() - 1 - k;
        const bool taken = later == 0 ? stage.kind == format::dense && finder.take_product(stage)
                           : stage.kind == format::difference
                               ? later == 1 && finder.take_misfits(stage)
                           : stage.kind == format::transposed
                               ? later == 1 && finder.take_analysis(stage)
                               : stage.kind == format::scale && finder.take_calibration(stage);
        if (!taken || stage.target[1] != 0) {
            return std::nullopt;
        }
    }
    return finder.parts;
}

// Past one block, and where the outputs are one run, the matrix is the stage's own and takes no
// more room.
format::Offset store_shortcut(const format::Header& header, const ShortcutParts& parts,
                              PlanImage& image) {
    const format::Stage& product = parts.product;
    const std::size_t stride = format::padded(static_cast<std::uint32_t>(parts.rows.size()));
    std::vector<float> matrix(stride * format::padded(product.columns, format::group));
    for (std::size_t j = 0; j < product.columns; ++j) {
        for (std::size_t k = 0; k < parts.rows.size(); ++k) {
            matrix[j * stride + k] =
                image.at<float>(product.values, j * format::padded(product.rows) + parts.rows[k]);
        }
    }
    const auto optional = [&](const auto& array) { return array.empty() ? 0 : image.store(array); };
    format::Shortcut fields{parts.method, product.columns, 0, optional(parts.gains),
                            optional(parts.offsets)};
    std::vector<float> analysis(
        parts.method == format::projection
            ? format::table_size(parts.method, header.inputs, product.columns)
            : 0);
    for (std::size_t k = 0; k < analysis.size(); ++k) {
        analysis[k] = image.at<float>(parts.source.values, k);
    }
    const auto whole = [&] {
        return bytes_of(std::vector{fields}) + bytes_of(parts.misfits) + bytes_of(analysis);
    };
    if (std::max(header.inputs, header.outputs) > format::block) {
        fields.matrix = image.store(matrix);
        return image.store(whole());
    }
    fields.input_lanes = static_cast<std::uint16_t>((1U << header.inputs) - 1);
    fields.output_lanes = static_cast<std::uint16_t>((1U << header.outputs) - 1);
    fields.matrix = image.next_offset() + static_cast<format::Offset>(whole().size());
    return image.store(whole() + bytes_of(matrix));
}

} // namespace diracflow
