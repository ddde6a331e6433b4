#include "io/spice/include_search.hpp"

#include "io/spice/card.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <optional>

namespace diracflow::io::spice {
namespace {

// /home/me/a.lib, C:/parts/a.lib, ~/a.lib or ${KIPRJMOD}/a.lib: it may be another machine's.
bool is_rooted(const std::string& name) {
    return name.find_first_of("/~$%") == 0 || name.find(":/") == 1;
}

// The paths that `name` can mean, likeliest first. A rooted name that leads nowhere is tried by
// its last parts, since a project is usually copied with its folders.
std::vector<std::string> include_candidates(const std::string& name, const std::string& including,
                                            const std::string& netlist) {
    namespace fs = std::filesystem;
    constexpr int most_kept_parts = 4;
    std::vector<std::string> paths;
    const auto add = [&](const std::string& beside, const std::string& tail) {
        const fs::path path = fs::path(beside).parent_path() / tail;
        const auto same = [&](const std::string& other) {
            return fs::path(other).lexically_normal() == path.lexically_normal();
        };
        if (std::none_of(paths.begin(), paths.end(), same)) {
            paths.push_back(path.string());
        }
    };
    add(including, name);
    add(netlist, name);
    add("", name);
    std::vector<std::string> tails;
    for (std::size_t end = name.size(); is_rooted(name) && tails.size() < most_kept_parts;) {
        if (end == 0 || (end = name.rfind('/', end - 1)) == std::string::npos) {
            break;
        }
        tails.insert(tails.begin(), name.substr(end + 1));
    }
    for (const std::string& tail : tails) {
        add(including, tail);
        add(netlist, tail);
    }
    return paths;
}

} // namespace

IncludedFile find_include(std::string name, const Place& place, const std::string& netlist,
                          const TextSource& source, Cautions& cautions) {
    std::replace(name.begin(), name.end(), '\\', '/');
    const std::vector<std::string> paths = include_candidates(name, place.file, netlist);
    std::optional<IncludedFile> found;
    std::string failure;
    for (const std::string& path : paths) {
        try {
            std::string text = source(path);
            if (!found) {
                found = {path, std::move(text)};
            } else if (text != found->text) {
                cautions.add("include order", place,
                             fmt::format("{} is read as {}, but {} is another file of that name, "
                                         "and ngspice looks in the working directory first",
                                         cite(name), found->path, path));
            }
        } catch (const Error& error) {
            failure = failure.empty() ? error.what() : failure;
        }
        if (found && is_rooted(name)) {
            break;
        }
    }
    if (!found) {
        place.fail(
            failure +
            ". If that file holds only parts whose inside is not measured, remove this line");
    }
    if (found->path != paths[0]) {
        cautions.add("include elsewhere", place, failure + ", so " + found->path + " is read");
    }
    return std::move(*found);
}

} // namespace diracflow::io::spice
