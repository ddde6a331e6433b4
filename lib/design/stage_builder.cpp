#include "design/stage_builder.hpp"

#include "design/tiling.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace diracflow {
namespace {

std::uint32_t narrow(std::size_t count) {
    return static_cast<std::uint32_t>(count);
}

bool all_equal(const Numbers& numbers, double value) {
    return std::all_of(numbers.begin(), numbers.end(), [&](double x) { return x == value; });
}

bool is_run(const View& view) {
    const auto gap = [](std::uint32_t a, std::uint32_t b) { return b != a + 1; };
    return view.empty() || (view[0] % format::block == 0 &&
                            std::adjacent_find(view.begin(), view.end(), gap) == view.end());
}

format::Slot start_of(const View& run) {
    return run.empty() ? 0 : run[0];
}

// The entries that the matrix picks, if that is all it does.
std::optional<View> selection(const SparseRows& matrix, const View& source) {
    View view;
    for (std::size_t k = 0; k < matrix.rows(); ++k) {
        const auto row = matrix.row(k);
        if (row.size() != 1 || row.first->value != 1) {
            return std::nullopt;
        }
        view.push_back(source[row.first->column]);
    }
    return view;
}

} // namespace

StageBuilder::StageBuilder(Target target, Precision precision)
    : target_(target), precision_(precision) {
    header.sample_bytes = precision == Precision::f32 ? sizeof(float) : sizeof(double);
    allocate(1); // format::one
}

View StageBuilder::allocate(std::size_t length) {
    if (header.scratch + length > format::most_samples) {
        throw Error("the network is too large: a plan's vectors may hold " +
                    std::to_string(format::most_samples) + " values in all");
    }
    View view(length);
    std::iota(view.begin(), view.end(), header.scratch);
    header.scratch += format::padded(narrow(length));
    return view;
}

format::Offset StageBuilder::store_samples(const Numbers& numbers) {
    const std::size_t count = format::padded(narrow(numbers.size()));
    if (precision_ == Precision::f64) {
        Numbers doubles = numbers;
        doubles.resize(count);
        return image_.store(doubles);
    }
    std::vector<float> floats(count);
    // Subnormal numbers are slow on many processors.
    std::transform(numbers.begin(), numbers.end(), floats.begin(), [](double x) {
        return std::abs(x) < std::numeric_limits<float>::min() ? 0 : static_cast<float>(x);
    });
    return image_.store(floats);
}

StageSize StageBuilder::begin_stage(format::Kind kind, const ViewPair& sources, std::size_t rows,
                                    ViewPair& targets) {
    StageSize size;
    size.stage.kind = kind;
    size.stage.rows = narrow(rows);
    size.stage.columns = narrow(sources[0].size());
    for (std::size_t k = 0; k < 2 && !sources[k].empty(); ++k) {
        size.stage.source[k] = contiguous(sources[k])[0];
        targets[k] = allocate(rows);
        size.stage.target[k] = targets[k][0];
    }
    return size;
}

void StageBuilder::store_scale(const Numbers& scale, format::Stage& stage) {
    if (!all_equal(scale, 1)) {
        stage.uniform = all_equal(scale, scale[0]) ? 1 : 0;
        stage.scale = store_samples(stage.uniform != 0 ? Numbers(format::block, scale[0]) : scale);
    }
}

// Tiles are kept where they win. Rows that run in order cannot use them.
void StageBuilder::store_matrix(const SparseRows& matrix, bool in_order, StageSize& size) {
    format::Stage& stage = size.stage;
    size.entries = static_cast<double>(matrix.entries().size());
    Tiling tiling;
    if (target_ == Target::host && precision_ == Precision::f32 && !in_order) {
        tiling = tile(matrix);
        StageSize tiled = size;
        tiled.tiles = static_cast<double>(tiling.tiles.size());
        if (program_cost({tiled}, target_, precision_) <
            program_cost({size}, target_, precision_)) {
            size.tiles = tiled.tiles;
            stage.tile_starts = image_.store(tiling.starts);
            stage.tiles = image_.store(tiling.tiles);
            stage.tile_values = store_samples(tiling.values);
        }
    }
    const SparseRows& stored = stage.tiles != 0 ? tiling.rows : matrix;
    std::vector<std::uint32_t> indices;
    Numbers values;
    for (const auto& entry : stored.entries()) {
        indices.push_back(entry.column);
        values.push_back(entry.value);
    }
    stage.starts = image_.store(stored.starts());
    stage.values = store_samples(values);
    stage.index_bytes = stage.columns <= 0x10000 ? 2 : 4;
    stage.indices = stage.index_bytes == 2
                        ? image_.store(std::vector<std::uint16_t>(indices.begin(), indices.end()))
                        : image_.store(indices);
}

void StageBuilder::sparse_stage(const SparseRows& matrix, const View& source, const View& target,
                                const Numbers& scale, const View& add, bool in_order) {
    const auto [lowest, highest] = std::minmax_element(source.begin(), source.end());
    StageSize size;
    format::Stage& stage = size.stage;
    stage.kind = format::sparse;
    stage.rows = narrow(matrix.rows());
    stage.source[0] = *lowest / format::block * format::block;
    stage.columns = *highest + 1 - stage.source[0];
    stage.target[0] = target[0];
    stage.add = start_of(contiguous(add));
    store_scale(scale, stage);
    store_matrix(matrix.moved(source, stage.source[0]), in_order, size);
    stages_.push_back(size);
}

void StageBuilder::copy(const View& source, const View& target) {
    sparse_stage(SparseRows::identity(source.size()), source, target, {}, {}, false);
}

View StageBuilder::contiguous(const View& source) {
    if (is_run(source)) {
        return source;
    }
    View target = allocate(source.size());
    copy(source, target);
    return target;
}

View StageBuilder::scaled(const View& source, const Numbers& scale, const View& add,
                          const Numbers& bias) {
    if (source.empty() || (all_equal(scale, 1) && add.empty() && all_equal(bias, 0))) {
        return source;
    }
    if (!is_run(source) && all_equal(bias, 0)) {
        View target = allocate(source.size());
        sparse_stage(SparseRows::identity(source.size()), source, target, scale, add, false);
        return target;
    }
    ViewPair targets;
    StageSize size = begin_stage(format::scale, {source}, source.size(), targets);
    size.stage.add = start_of(contiguous(add));
    store_scale(scale, size.stage);
    size.stage.values = all_equal(bias, 0) ? 0 : store_samples(bias);
    stages_.push_back(size);
    return targets[0];
}

View StageBuilder::product(const SparseRows& matrix, const View& source, const Numbers& scale,
                           const View& add) {
    if (const auto view = selection(matrix, source)) {
        return scaled(*view, scale, add);
    }
    View target = allocate(matrix.rows());
    sparse_stage(matrix, source.empty() ? View{format::one} : source, target, scale, add, false);
    return target;
}

View StageBuilder::substitution(const SparseRows& earlier, const Numbers& own, const View& source) {
    if (target_ == Target::host) {
        return panel_substitution(earlier, own, source);
    }
    View target = allocate(own.size());
    SparseRows matrix;
    for (std::size_t k = 0; k < own.size(); ++k) {
        matrix.add(own.size() + k, own[k]);
        for (const auto& entry : earlier.row(k)) {
            matrix.add(entry.column, entry.value);
        }
        matrix.end_row();
    }
    sparse_stage(matrix, joined(std::array{target, source}), target, {}, {}, true);
    return target;
}

View StageBuilder::solve(const SparseRows& columns, const Numbers& pivots, const Numbers& scale,
                         const View& right) {
    const std::size_t size = right.size();
    const double negligible = precision_ == Precision::f32 ? 0x1p-28 : 0x1p-60;
    std::vector<std::vector<SparseRows::Entry>> rows(size);
    SparseRows later;
    Numbers own;
    for (std::size_t j = size; j-- != 0;) {
        for (const auto& [i, value] : columns.row(j)) {
            if (std::abs(value) * std::sqrt(std::abs(pivots[j] / pivots[i])) > negligible) {
                rows[i].push_back({narrow(j), -value});
                later.add(size - 1 - i, -value * scale[j] / scale[i]);
            }
        }
        later.end_row();
        own.push_back(scale[j] / pivots[j]);
    }
    SparseRows earlier;
    for (const auto& row : rows) {
        std::for_each(row.rbegin(), row.rend(), [&](auto e) { earlier.add(e.column, e.value); });
        earlier.end_row();
    }
    const View forward = substitution(earlier, Numbers(size, 1), right);
    const View backward = substitution(later, own, {forward.rbegin(), forward.rend()});
    return {backward.rbegin(), backward.rend()};
}

ViewPair StageBuilder::dense(const DenseMatrix& matrix, const ViewPair& sources, bool transposed) {
    ViewPair targets;
    StageSize size = begin_stage(transposed ? format::transposed : format::dense, sources,
                                 transposed ? matrix.columns : matrix.rows, targets);
    const std::size_t stride = format::padded(narrow(matrix.rows));
    const std::size_t count = stride * format::padded(narrow(matrix.columns), format::group);
    // A microcontroller's kernel skips most of the padding.
    const std::size_t visited = target_ != Target::host ? matrix.rows + 2 : stride;
    size.entries = static_cast<double>(visited * matrix.columns);
    if (matrix.data == nullptr) {
        hollow_ = true;
        // Any number that is no offset, and is the same for the same matrix.
        size.stage.values = narrow(2 * count + 1);
    } else {
        Numbers values(count);
        for (std::size_t j = 0; j < matrix.columns; ++j) {
            std::copy_n(matrix.data + j * matrix.rows, matrix.rows, values.data() + j * stride);
        }
        size.stage.values = store_samples(values);
    }
    stages_.push_back(size);
    return targets;
}

ViewPair StageBuilder::mix(const std::array<Numbers, 4>& gains, const ViewPair& sources,
                           const Numbers& sigma) {
    ViewPair targets;
    StageSize size = begin_stage(format::mix, sources, gains[0].size(), targets);
    Numbers values;
    for (const Numbers& gain : gains) {
        values.insert(values.end(), gain.begin(), gain.end());
        values.resize(format::padded(narrow(values.size())));
    }
    size.stage.values = store_samples(values);
    if (!sigma.empty()) {
        size.stage.parameters = store_samples(sigma);
        size.stage.add = allocate(values.size())[0];
    }
    stages_.push_back(size);
    return targets;
}

ViewPair StageBuilder::chebyshev(const SparseRows& matrix, const Numbers& terms,
                                 const ViewPair& sources) {
    ViewPair targets;
    StageSize size = begin_stage(format::chebyshev, sources, matrix.rows(), targets);
    size.stage.steps = narrow(terms.size() / 3);
    size.stage.parameters = store_samples(terms);
    size.stage.add = allocate(2 * std::size_t{format::padded(size.stage.rows)})[0];
    store_matrix(matrix, false, size);
    stages_.push_back(size);
    return targets;
}

ViewPair StageBuilder::adapt(const Numbers& energies, double gamma, const ViewPair& sources,
                             format::Slot center) {
    ViewPair targets;
    StageSize size = begin_stage(format::adapt, sources, energies.size(), targets);
    size.stage.values = store_samples(energies);
    size.stage.parameters = store_samples({gamma});
    size.stage.add = center;
    stages_.push_back(size);
    return targets;
}

format::Layout StageBuilder::layout(const std::vector<View>& runs) {
    format::Layout result{};
    for (std::size_t k = 0; k < runs.size(); ++k) {
        result.runs[k] = {narrow(runs[k].size()), start_of(contiguous(runs[k]))};
    }
    return result;
}

void StageBuilder::repeat_first(std::size_t stages) {
    for (const StageSize& size : sliced(stages_, 0, stages)) {
        stages_.push_back(size);
    }
}

format::Program StageBuilder::end_program() {
    const std::uint32_t first = std::exchange(program_start_, narrow(stages_.size()));
    return {first, program_start_ - first};
}

double StageBuilder::main_cost() const {
    const double copying = target_ != Target::host ? 8 : 0.1;
    return copying * (header.inputs + header.outputs) +
           program_cost(sliced(stages_, header.main.first, header.main.count), target_, precision_);
}

Buffer StageBuilder::finish() {
    std::vector<format::Stage> stages;
    stages.reserve(stages_.size());
    for (const StageSize& size : stages_) {
        stages.push_back(size.stage);
    }
    header.stages = image_.store(stages);
    header.stage_count = narrow(stages.size());
    return image_.finish(header);
}

} // namespace diracflow
