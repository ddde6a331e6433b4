#include "harness/records.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>
#include <sstream>

namespace diracflow::test {
namespace {

template <class Sample>
double from_bits(std::uint64_t bits) {
    Sample sample = 0;
    std::memcpy(&sample, &bits, sizeof sample);
    return sample;
}

double sample_of(const std::string& word) {
    const std::uint64_t bits = std::stoull(word, nullptr, 16);
    return word.size() == 2 * sizeof(float) ? from_bits<float>(bits) : from_bits<double>(bits);
}

// Each value is measured against the largest of its unit, which is its channel's first letter.
bool close_to_host(const Record& target, const Record& host, const Description& description) {
    const auto unit = [&](std::size_t k) {
        return host.kind == "frame" ? description.outputs.at(k).front() : ' ';
    };
    // Chi-square can be nothing but rounding, and is read beside 1.
    std::map<char, double> largest{{' ', 1}};
    for (std::size_t k = 0; k < host.words.size(); ++k) {
        largest[unit(k)] = std::fmax(largest[unit(k)], std::abs(sample_of(host.words[k])));
    }
    for (std::size_t k = 0; k < host.words.size(); ++k) {
        const double share = host.words[k].size() == 2 * sizeof(float) ? 2e-5 : 1e-12;
        const double expected = sample_of(host.words[k]);
        const double got = sample_of(target.words.at(k));
        if (std::isnan(expected) ? !std::isnan(got)
                                 : !(std::abs(got - expected) <= share * largest[unit(k)])) {
            return false;
        }
    }
    return true;
}

bool record_passes(const Record& target, const Record& host, const Description& description) {
    if (target.trial != host.trial || target.label != host.label || target.kind != host.kind) {
        return false;
    }
    if (host.kind == "frame" || host.kind == "near") {
        return close_to_host(target, host, description);
    }
    if (host.kind == "holds" && host.words.at(0) != "1") {
        return false;
    }
    return host.kind == "note" || target.words == host.words;
}

std::string record_text(const Record& record) {
    return fmt::format("{} {} {} {}", record.trial, record.label, record.kind,
                       fmt::join(record.words, " "))
        .substr(0, 160);
}

} // namespace

Records parse_records(const std::string& printed) {
    Records records;
    std::istringstream lines(printed);
    for (std::string line; std::getline(lines, line);) {
        std::istringstream words(line);
        Record& record = records.emplace_back();
        words >> record.trial >> record.label >> record.kind;
        for (std::string word; words >> word;) {
            record.words.push_back(word);
        }
    }
    return records;
}

std::size_t noted(const Records& records, const std::string& trial, const std::string& label) {
    const auto found = std::find_if(records.begin(), records.end(), [&](const Record& record) {
        return record.trial == trial && record.label == label && record.kind == "note";
    });
    INFO(trial, " ", label);
    REQUIRE((found != records.end()));
    return std::stoul(found->words.at(0), nullptr, 16);
}

std::size_t deepest_stack(const Records& records, const Trials& trials) {
    std::size_t deepest = 0;
    for (const Trial& trial : trials) {
        deepest = std::max(deepest, noted(records, trial.name, "stack"));
    }
    return deepest;
}

std::string differences_from_host(const Records& target, const Trials& trials) {
    std::string differences;
    for (const Trial& trial : trials) {
        const Description description = describe(trial.plan);
        const Records host = parse_records(run_on_host({trial}));
        Records own;
        std::copy_if(target.begin(), target.end(), std::back_inserter(own),
                     [&](const Record& record) { return record.trial == trial.name; });
        if (own.size() != host.size()) {
            differences += fmt::format("{}: {} records, but {} on the host\n", trial.name,
                                       own.size(), host.size());
        }
        for (std::size_t k = 0; k < std::min(own.size(), host.size()); ++k) {
            if (!record_passes(own[k], host[k], description)) {
                differences += "target: " + record_text(own[k]) + "\n";
                differences += "host:   " + record_text(host[k]) + "\n";
            }
        }
    }
    return differences;
}

} // namespace diracflow::test
