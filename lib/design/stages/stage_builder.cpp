#include "design/stages/stage_builder.hpp"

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

// The position of the +1 and of the -1 in each row.
std::vector<std::uint32_t> difference_indices(const SparseRows& matrix) {
    std::vector<std::uint32_t> indices(2 * matrix.rows(), format::zero);
    for (std::size_t k = 0; k < matrix.rows(); ++k) {
        for (const auto& entry : matrix.row(k)) {
            indices[2 * k + (entry.value > 0 ? 0 : 1)] = entry.column;
        }
    }
    return indices;
}

} // namespace

StageBuilder::StageBuilder(Target target, Precision precision, bool folds)
    : machine_{target, precision}, folds_(folds) {
    header.sample_bytes = precision == Precision::f32 ? sizeof(float) : sizeof(double);
    allocate(1); // format::one and format::zero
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
    if (machine_.precision == Precision::f64) {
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
    // A microcontroller's fastest loop for differences reads a scale and an addend for every row.
    if (machine_.target != Target::host && stage.kind == format::difference && stage.add != 0) {
        stage.scale = store_samples(scale);
    } else if (!all_equal(scale, 1)) {
        stage.uniform = all_equal(scale, scale[0]) ? 1 : 0;
        stage.scale = store_samples(stage.uniform != 0 ? Numbers(format::block, scale[0]) : scale);
    }
}

StageSize StageBuilder::store_matrix(const MatrixLayout& layout) {
    StageSize size = layout.size;
    format::Stage& stage = size.stage;
    store_scale(layout.scale, stage);
    if (size.tiles > 0) {
        stage.tile_starts = image_.store(layout.tiling.starts);
        const bool signs = stage.kind == format::difference;
        stage.tiles = image_.store(signs ? signed_tiles(layout.tiling) : layout.tiling.tiles);
        stage.tile_values = signs ? 0 : store_samples(layout.tiling.values);
    }
    if (stage.kind == format::difference) {
        stage.index_bytes = 4;
        stage.indices = image_.store(difference_indices(layout.matrix));
    } else if (stage.kind != format::scale) {
        std::vector<std::uint32_t> indices;
        Numbers values;
        for (const auto& entry : layout.matrix.entries()) {
            indices.push_back(entry.column);
            values.push_back(entry.value);
        }
        stage.starts = image_.store(layout.matrix.starts());
        stage.values = store_samples(values);
        stage.index_bytes = stage.columns <= 0x10000 ? 2 : 4;
        stage.indices =
            stage.index_bytes == 2
                ? image_.store(std::vector<std::uint16_t>(indices.begin(), indices.end()))
                : image_.store(indices);
    }
    return size;
}

void StageBuilder::record(const StageSize& size) {
    operations_.push_back({operations_.size(), size, nullptr, nullptr, nullptr});
}

// The matrix's columns are scratch positions.
void StageBuilder::record_rows(SparseRows matrix, const View& target, const Numbers& scale,
                               const View& add, const Numbers& bias, bool in_order) {
    const format::Slot addend = start_of(contiguous(add));
    operations_.push_back(
        row_stage({std::move(matrix), scale.empty() ? Numbers(target.size(), 1) : scale, target[0],
                   addend, bias, in_order},
                  operations_.size(), machine_));
}

void StageBuilder::copy(const View& source, const View& target) {
    record_rows(SparseRows::identity(source.size()).moved(source), target);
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
    const bool biased = !all_equal(bias, 0);
    const View read = biased ? contiguous(source) : source;
    View target = allocate(source.size());
    record_rows(SparseRows::identity(read.size()).moved(read), target, scale, add,
                biased ? bias : Numbers());
    return target;
}

View StageBuilder::product(const SparseRows& matrix, const View& source, const Numbers& scale,
                           const View& add) {
    if (const auto view = selection(matrix, source)) {
        return scaled(*view, scale, add);
    }
    View target = allocate(matrix.rows());
    record_rows(matrix.moved(source), target, scale, add);
    return target;
}

void StageBuilder::store_dense(const DenseMatrix& matrix, format::Stage& stage) {
    const std::size_t stride = format::padded(narrow(matrix.rows));
    const std::size_t count = stride * format::padded(narrow(matrix.columns), format::group);
    if (matrix.data == nullptr) {
        hollow_ = true;
        // Any number that is no offset, and is the same for the same matrix.
        stage.values = narrow(2 * count + 1);
        return;
    }
    Numbers values(count);
    for (std::size_t j = 0; j < matrix.columns; ++j) {
        std::copy_n(matrix.data + j * matrix.rows, matrix.rows, values.data() + j * stride);
    }
    stage.values = store_samples(values);
}

ViewPair StageBuilder::dense(const DenseMatrix& matrix, const ViewPair& sources, bool transposed) {
    ViewPair targets;
    StageSize size = begin_stage(transposed ? format::transposed : format::dense, sources,
                                 transposed ? matrix.columns : matrix.rows, targets);
    size.entries = static_cast<double>(format::padded(narrow(matrix.rows)) * matrix.columns);
    store_dense(matrix, size.stage);
    record(size);
    if (const std::size_t count = matrix.rows * matrix.columns;
        count <= most_folded_entries && sources[1].empty()) {
        operations_.back().small_matrix = std::make_shared<const Numbers>(
            matrix.data != nullptr ? Numbers(matrix.data, matrix.data + count) : Numbers(count, 1));
    }
    return targets;
}

ViewPair StageBuilder::mix(const std::array<Numbers, 4>& gains, const ViewPair& sources,
                           const Numbers& singular_values) {
    ViewPair targets;
    StageSize size = begin_stage(format::mix, sources, gains[0].size(), targets);
    Numbers values;
    for (const Numbers& gain : gains) {
        values.insert(values.end(), gain.begin(), gain.end());
        values.resize(format::padded(narrow(values.size())));
    }
    size.stage.values = store_samples(values);
    if (!singular_values.empty()) {
        size.stage.singular_values = store_samples(singular_values);
        size.stage.retuned_gains = allocate(values.size())[0];
    }
    record(size);
    return targets;
}

ViewPair StageBuilder::chebyshev(const SparseRows& matrix, const Numbers& terms,
                                 const ViewPair& sources) {
    StageSize size{{format::chebyshev, narrow(matrix.rows()), narrow(matrix.rows())},
                   static_cast<double>(matrix.entries().size())};
    size.stage.steps = narrow(terms.size() / 3);
    MatrixLayout layout{size, matrix, {}, {}};
    try_tiles(layout, machine_);
    // Diagonals read past the vectors of the recurrence, so those lie between blocks of zeros.
    const std::size_t guard = layout.tiling.diagonals.empty() ? 0 : format::block;
    const ViewPair runs{contiguous(sources[0]), contiguous(sources[1])};
    allocate(guard);
    ViewPair targets;
    format::Stage& stage = layout.size.stage;
    stage = begin_stage(format::chebyshev, runs, matrix.rows(), targets).stage;
    stage.steps = size.stage.steps;
    stage.spare = allocate(2 * std::size_t{format::padded(stage.rows)} + guard)[0];
    stage.terms = store_samples(terms);
    stage.diagonals = guard != 0 ? image_.store(layout.tiling.diagonals) : 0;
    record(store_matrix(layout));
    return targets;
}

ViewPair StageBuilder::adapt(const Numbers& energies, double gamma, const ViewPair& sources,
                             format::Slot center) {
    ViewPair targets;
    StageSize size = begin_stage(format::adapt, sources, energies.size(), targets);
    size.stage.values = store_samples(energies);
    size.stage.gamma = store_samples({gamma});
    size.stage.center = center;
    record(size);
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
    for (Operation& operation : sliced(operations_, 0, stages)) {
        operation.place = operations_.size();
        operations_.push_back(operation);
    }
}

format::Program StageBuilder::end_program() {
    const std::uint32_t first = std::exchange(program_start_, narrow(operations_.size()));
    return {first, program_start_ - first};
}

// The stages that it replaces are kept if the residual needs them.
void StageBuilder::fold(Folding folding) {
    format::Stage& stage = folding.size.stage;
    stage.target[0] = allocate(stage.rows)[0];
    store_dense({stage.rows, stage.columns, folding.matrix.data()}, stage);
    header.output = folding.outputs;
    for (format::Run& run : header.output.runs) {
        run.slot += stage.target[0];
    }
    const std::uint32_t end = header.main.first + header.main.count;
    operations_.insert(operations_.begin() + end,
                       {end - 1, folding.size, nullptr, nullptr, nullptr});
}

void StageBuilder::store_stages() {
    stages_.emplace();
    for (const Operation& operation : simplified(std::move(operations_), header, kept_, machine_)) {
        stages_->push_back(operation.rows ? store_matrix(*operation.layout) : operation.size);
        if (operation.rows && !operation.rows->bias.empty()) {
            stages_->back().stage.values = store_samples(operation.rows->bias);
        }
    }
    if (folds_) {
        shortcut_ =
            find_shortcut(header, sliced(*stages_, header.main.first, header.main.count), image_);
    }
}

double StageBuilder::settled_cost() const {
    if (shortcut_) {
        return shortcut_cost(header, shortcut_->method, shortcut_->product.columns);
    }
    return copying_cost(header.inputs + header.outputs, machine_) +
           program_cost(sliced(*stages_, header.main.first, header.main.count), machine_);
}

void StageBuilder::settle() {
    if (stages_) {
        return;
    }
    std::optional<StageBuilder> folded;
    if (auto folding = folds_ ? fold_outputs(operations_, header) : std::nullopt) {
        folded = *this;
        folded->fold(std::move(*folding));
        folded->store_stages();
    }
    store_stages();
    if (folded && folded->settled_cost() < settled_cost()) {
        *this = std::move(*folded);
    }
}

double StageBuilder::main_cost() {
    settle();
    return settled_cost();
}

Buffer StageBuilder::finish() {
    settle();
    std::vector<format::Stage> stages;
    stages.reserve(stages_->size());
    for (const StageSize& size : *stages_) {
        stages.push_back(size.stage);
    }
    header.stages = image_.store(stages);
    header.stage_count = narrow(stages.size());
    if (shortcut_ && extension_.shortcut == 0) {
        extension_.shortcut = store_shortcut(header, *shortcut_, image_);
        image_.set_extension(extension_);
    }
    return image_.finish(header);
}

} // namespace diracflow
