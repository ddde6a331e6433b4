// Turns linear algebra on vectors into a plan's stages, in the layout that suits the target.
// Forms need not fuse their steps or leave out what no output needs: finish() does both.
//
// No two vectors share scratch, so a stage reads only what this frame wrote. That is why a bad
// frame cannot spoil the next.
#pragma once

#include "design/stages/operation.hpp"
#include "design/stages/shortcut.hpp"
#include "plan/plan_image.hpp"

#include <array>
#include <optional>

namespace diracflow {

using ViewPair = std::array<View, 2>;

// The items at `places`, in that order.
template <class Item, class Index>
std::vector<Item> picked(const std::vector<Item>& items, const std::vector<Index>& places) {
    std::vector<Item> result;
    result.reserve(places.size());
    for (const Index place : places) {
        result.push_back(items[place]);
    }
    return result;
}

template <class Item>
std::vector<Item> sliced(const std::vector<Item>& items, std::size_t first, std::size_t count) {
    return {items.data() + first, items.data() + first + count};
}

template <class Views>
View joined(const Views& views) {
    View result;
    for (const View& view : views) {
        result.insert(result.end(), view.begin(), view.end());
    }
    return result;
}

// Column-major. Without data the stages can be costed but not run.
struct DenseMatrix {
    std::size_t rows = 0;
    std::size_t columns = 0;
    const double* data = nullptr;
};

struct Panels;

class StageBuilder {
public:
    // With `folds`, a tiny plan's last stages may be multiplied out, and it may get a shortcut.
    StageBuilder(Target target, Precision precision, bool folds = false);

    format::Header header{}; // the caller fills in what describes the filter

    Target target() const { return machine_.target; }
    bool folds() const { return folds_; }
    View allocate(std::size_t length);
    format::Offset store_samples(const Numbers& numbers);
    format::Offset store_floats(const std::vector<float>& numbers) { return image_.store(numbers); }

    // The view itself if it is one aligned run, else a copy that is.
    View contiguous(const View& source);
    // source * scale + add + bias. An empty argument is left out.
    View scaled(const View& source, const Numbers& scale, const View& add = {},
                const Numbers& bias = {});
    // (matrix source) * scale + add.
    View product(const SparseRows& matrix, const View& source, const Numbers& scale = {},
                 const View& add = {});
    void copy(const View& source, const View& target);
    // S (L D L')^-1 right, for diagonal S and D and a unit lower triangular L. Row j of `columns`
    // is column j of L below the diagonal. Powers of 2 in S cost no rounding.
    View solve(const SparseRows& columns, const Numbers& pivots, const Numbers& scale,
               const View& right);
    // matrix x, or its transpose times x, for one source or two.
    ViewPair dense(const DenseMatrix& matrix, const ViewPair& sources, bool transposed = false);
    // With the singular values, diracflow_retune may replace the gains.
    ViewPair mix(const std::array<Numbers, 4>& gains, const ViewPair& sources,
                 const Numbers& singular_values = {});
    ViewPair chebyshev(const SparseRows& matrix, const Numbers& terms, const ViewPair& sources);
    ViewPair adapt(const Numbers& energies, double gamma, const ViewPair& sources,
                   format::Slot center);

    // At most three runs; each is made contiguous.
    format::Layout layout(const std::vector<View>& runs);
    // Marks a vector that the runtime reads after the program that writes it, other than through a
    // layout or a sector of the header.
    void keep(const View& view) { kept_.insert(kept_.end(), view.begin(), view.end()); }
    std::size_t stages_so_far() const { return operations_.size(); }
    void repeat_first(std::size_t stages);
    // The stages since the last call.
    format::Program end_program();

    // After the first call of main_cost() or finish(), no stage may be added.
    double main_cost();
    // Whether some matrix had no data.
    bool hollow() const { return hollow_; }
    Buffer finish();

private:
    StageSize begin_stage(format::Kind kind, const ViewPair& sources, std::size_t rows,
                          ViewPair& targets);
    void record(const StageSize& size);
    void record_rows(SparseRows matrix, const View& target, const Numbers& scale = {},
                     const View& add = {}, const Numbers& bias = {}, bool in_order = false);
    void store_scale(const Numbers& scale, format::Stage& stage);
    StageSize store_matrix(const MatrixLayout& layout);
    void store_dense(const DenseMatrix& matrix, format::Stage& stage);
    void fold(Folding folding);
    void store_stages();
    double settled_cost() const;
    void settle();
    StageSize store_panels(const Panels& panels);
    // x[k] = own[k] source[k] + sum over j < k of earlier(k, j) x[j].
    View substitution(const SparseRows& earlier, const Numbers& own, const View& source);
    View solve_by_substitutions(const SparseRows& backward, const Numbers& pivots,
                                const Numbers& scale, const View& right);
    View solve_in_place(const SparseRows& backward, const Numbers& pivots, const Numbers& scale,
                        const View& right);

    Machine machine_;
    bool folds_;
    PlanImage image_;
    std::vector<Operation> operations_;
    std::optional<std::vector<StageSize>> stages_; // once they are settled
    std::optional<ShortcutParts> shortcut_;
    format::Extension extension_{};
    std::uint32_t program_start_ = 0;
    View kept_;
    bool hollow_ = false;
};

} // namespace diracflow
