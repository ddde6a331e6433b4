// Finds out whether a main program has a shortcut, and writes it: see format::Shortcut.
#pragma once

#include "design/stages/cost_model.hpp"
#include "plan/plan_image.hpp"
#include "runtime/diracflow_format_shortcut.hpp"

#include <optional>

namespace diracflow {

struct ShortcutParts {
    std::vector<float> gains; // this and the next are empty if the readings are the values
    std::vector<float> offsets;
    format::Method method = format::product;
    std::vector<format::Misfits> misfits; // of a correction
    format::Stage source;                 // the stage that the product reads, if any
    format::Stage product;
    std::vector<std::uint32_t> rows; // of the product, for each output
};

// `main` has its arrays in `image`. It reads no dense matrix, which a sketch lacks.
std::optional<ShortcutParts> find_shortcut(const format::Header& header,
                                           const std::vector<StageSize>& main,
                                           const PlanImage& image);

format::Offset store_shortcut(const format::Header& header, const ShortcutParts& parts,
                              PlanImage& image);

} // namespace diracflow
