#include "stream/result_columns.hpp"

#include "io/tables/table_writer.hpp"

#include <cmath>
#include <unordered_set>

namespace diracflow::stream {
namespace {

std::vector<std::string> diagnostic_titles(const ResultColumns& columns) {
    std::vector<std::string> titles{"status", "missing"};
    if (columns.facts.has_chi2) {
        titles.insert(titles.end(), {"chi2", "dof", "suspect"});
    }
    if (columns.drop_suspect) {
        titles.emplace_back("dropped");
    }
    if (columns.facts.is_adaptive) {
        titles.insert(titles.end(), {"m1", "m2"});
    }
    return titles;
}

void append_if_defined(std::string& row, float value) {
    row += ',';
    if (!std::isnan(value)) {
        io::append_numbers(row, &value, 1);
    }
}

} // namespace

std::string ResultColumns::header(const io::FrameLayout& layout) const {
    std::vector<std::string> own = facts.outputs;
    if (diagnostics) {
        const std::vector<std::string> titles = diagnostic_titles(*this);
        own.insert(own.end(), titles.begin(), titles.end());
    }
    std::unordered_set<std::string> taken;
    for (const std::string& title : own) {
        taken.insert(io::channel_key(title));
    }
    std::vector<std::string> titles;
    if (layout.stamped) {
        titles.emplace_back("timestamp");
        taken.insert(titles.back());
    }
    for (const std::size_t column : layout.passed) {
        // The log may have a channel that the plan does not read, or a `status` of its own.
        const std::string& title = layout.header.titles[column];
        titles.push_back(taken.count(io::channel_key(title)) != 0 ? title + "_logged" : title);
    }
    titles.insert(titles.end(), own.begin(), own.end());
    return io::text_row(titles);
}

void ResultColumns::append_diagnostics(std::string& row, diracflow_status status,
                                       const diracflow_health* health) const {
    if (health == nullptr) {
        row += ",unreadable";
        row.append(diagnostic_titles(*this).size() - 1, ',');
        return;
    }
    row.append(",")
        .append(diracflow_status_name(status))
        .append(",")
        .append(std::to_string(health->missing));
    if (facts.has_chi2) {
        const bool defined = health->dof >= 0;
        append_if_defined(row, defined ? health->chi2 : std::nanf(""));
        row.append(",").append(defined ? std::to_string(health->dof) : "").append(",");
        if (health->suspect >= 0) {
            io::append_cell(row, facts.inputs.at(health->suspect));
        }
    }
    if (drop_suspect) {
        row += "," + std::to_string(health->dropped);
    }
    if (facts.is_adaptive) {
        append_if_defined(row, health->center[0]);
        append_if_defined(row, health->center[1]);
    }
}

} // namespace diracflow::stream
