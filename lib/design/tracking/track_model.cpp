#include "design/tracking/track_model.hpp"

#include "plan/plan_image.hpp"

#include <algorithm>

namespace diracflow {
namespace {

std::vector<double> samples_in(const format::Header& header, format::Offset offset,
                               std::size_t first, std::size_t count) {
    if (header.sample_bytes == sizeof(float)) {
        const float* start = format::array_at<float>(header, offset) + first;
        return {start, start + count};
    }
    const double* start = format::array_at<double>(header, offset) + first;
    return {start, start + count};
}

// The matrix of a tracker's one-stage program. The runtime checks only that a program is safe.
format::Offset mode_matrix(const format::Header& header, const format::Tracker& tracker,
                           format::Program program, format::Kind kind) {
    if (program.count == 1) {
        const auto& stage = format::array_at<format::Stage>(header, header.stages)[program.first];
        const bool transposed = kind == format::transposed;
        if (stage.kind == kind && (transposed ? stage.columns : stage.rows) == tracker.length &&
            (transposed ? stage.rows : stage.columns) == tracker.modes) {
            return stage.values;
        }
    }
    throw Error("the plan is damaged: its tracker contradicts itself");
}

class TrackerWriter {
public:
    TrackerWriter(const Buffer& plan, const TrackerModel& model)
        : model_(model), image_(plan), header_(header_of(plan)),
          extension_(format::extension_of(header_of(plan))) {
        const auto* stages = format::array_at<format::Stage>(header_of(plan), header_.stages);
        stages_.assign(stages, stages + header_.stage_count);
    }

    Buffer write() {
        tracker_.signal = model_.signal;
        for (const format::Run& run : model_.signal.runs) {
            tracker_.length += run.count;
        }
        tracker_.tail = static_cast<std::uint32_t>(model_.tail);
        tracker_.modes = static_cast<std::uint32_t>(model_.modes.size());
        tracker_.rate = static_cast<float>(model_.rate);
        tracker_.change = allocate_scratch(header_, tracker_.length);
        tracker_.previous = allocate_scratch(header_, tracker_.length);
        tracker_.modal_correction = allocate_scratch(header_, tracker_.length);
        if (!model_.modes.empty()) {
            add_modes();
        }
        if (model_.rest) {
            tracker_.rest_state = allocate_scratch(header_, model_.rest->order * tracker_.length);
            tracker_.rest_weights = image_.store_samples(header_, model_.rest_weights);
            add_response(*model_.rest);
        }
        tracker_.memory = allocate_scratch(header_, 2 * responses_.size());
        tracker_.responses = image_.store(responses_);
        tracker_.rows = image_.store(rows_);
        tracker_.row_count = static_cast<std::uint32_t>(rows_.size());
        extension_.tracker = image_.store(std::vector{tracker_});
        image_.set_extension(extension_);
        return image_.finish(header_);
    }

private:
    void add_modes() {
        tracker_.mode_change = allocate_scratch(header_, tracker_.modes);
        tracker_.mode_state = allocate_scratch(header_, std::size_t{format::highest_order} *
                                                            format::padded(tracker_.modes));

        format::Stage analysis{};
        analysis.kind = format::transposed;
        analysis.rows = tracker_.modes;
        analysis.columns = tracker_.length;
        analysis.source[0] = tracker_.change;
        analysis.target[0] = tracker_.mode_change;
        analysis.values = store_columns(&TrackerMode::analysis);
        tracker_.analysis = add_stage(analysis);

        format::Stage synthesis{};
        synthesis.kind = format::dense;
        synthesis.rows = tracker_.length;
        synthesis.columns = tracker_.modes;
        synthesis.source[0] = tracker_.mode_state;
        synthesis.target[0] = tracker_.modal_correction;
        if (model_.rest) {
            tracker_.modal_change = allocate_scratch(header_, tracker_.length);
            synthesis.source[1] = tracker_.mode_change;
            synthesis.target[1] = tracker_.modal_change;
        }
        synthesis.values = store_columns(&TrackerMode::synthesis);
        tracker_.synthesis = add_stage(synthesis);

        header_.stages = image_.store(stages_);
        for (const TrackerMode& mode : model_.modes) {
            add_response(mode.response);
        }
    }

    format::Program add_stage(const format::Stage& stage) {
        stages_.push_back(stage);
        return {header_.stage_count++, 1};
    }

    format::Offset store_columns(std::vector<double> TrackerMode::*column) {
        std::vector<double> values;
        const std::size_t stride = format::padded(tracker_.length);
        for (const TrackerMode& mode : model_.modes) {
            values.insert(values.end(), (mode.*column).begin(), (mode.*column).end());
            values.resize(values.size() + stride - tracker_.length);
        }
        values.resize(stride * format::padded(tracker_.modes, format::group));
        return image_.store_samples(header_, values);
    }

    // Responses with the same gains share their rows.
    void add_response(const TimeResponse& response) {
        const auto same = [](const format::GainRow& a, const format::GainRow& b) {
            return a.age == b.age && a.weight == b.weight &&
                   std::equal(std::begin(a.gains), std::end(a.gains), std::begin(b.gains));
        };
        const auto found = std::search(rows_.begin(), rows_.end(), response.rows.begin(),
                                       response.rows.end(), same);
        responses_.push_back(stored_response(response, found - rows_.begin()));
        if (found == rows_.end()) {
            rows_.insert(rows_.end(), response.rows.begin(), response.rows.end());
        }
    }

    const TrackerModel& model_;
    PlanImage image_;
    format::Header header_;
    format::Extension extension_;
    format::Tracker tracker_{};
    std::vector<format::Stage> stages_;
    std::vector<format::TimeResponse> responses_;
    std::vector<format::GainRow> rows_;
};

} // namespace

format::TimeResponse stored_response(const TimeResponse& response, std::size_t first_row) {
    return {static_cast<std::uint32_t>(response.order),       static_cast<std::uint32_t>(first_row),
            static_cast<std::uint32_t>(response.rows.size()), static_cast<float>(response.gate),
            static_cast<float>(response.allowance),           static_cast<float>(response.limit),
            static_cast<float>(response.error_left)};
}

std::optional<TrackerModel> tracker_of(const Buffer& plan) {
    if (!tracks(plan)) {
        return std::nullopt;
    }
    const format::Header& header = header_of(plan);
    const auto& tracker =
        *format::array_at<format::Tracker>(header, format::extension_of(header).tracker);
    const auto response = [&](std::size_t index) {
        const auto& r = format::array_at<format::TimeResponse>(header, tracker.responses)[index];
        const auto* rows = format::array_at<format::GainRow>(header, tracker.rows) + r.first_row;
        return TimeResponse{r.order,     {rows, rows + r.row_count}, r.gate, r.allowance, r.limit,
                            r.error_left};
    };
    const auto column = [&](format::Program program, format::Kind kind, std::size_t mode) {
        return samples_in(header, mode_matrix(header, tracker, program, kind),
                          mode * format::padded(tracker.length), tracker.length);
    };
    TrackerModel model;
    model.signal = tracker.signal;
    model.tail = tracker.tail;
    model.rate = tracker.rate;
    for (std::size_t mode = 0; mode < tracker.modes; ++mode) {
        model.modes.push_back({column(tracker.analysis, format::transposed, mode),
                               column(tracker.synthesis, format::dense, mode), response(mode)});
    }
    if (tracker.rest_weights != 0) {
        model.rest = response(tracker.modes);
        model.rest_weights = samples_in(header, tracker.rest_weights, 0, tracker.length);
    }
    return model;
}

Buffer with_tracker(const Buffer& plan, const TrackerModel& model) {
    return TrackerWriter(plan, model).write();
}

} // namespace diracflow
