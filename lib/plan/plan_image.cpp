#include "plan/plan_image.hpp"

#include "plan/runner.hpp"

#include <cstring>

namespace diracflow {
namespace {

format::Offset append_aligned(std::string& image, std::string_view bytes) {
    if (image.size() + bytes.size() > UINT32_MAX - 2 * DIRACFLOW_ALIGNMENT) {
        throw Error("the plan would be larger than the format's limit of 4 GB");
    }
    const format::Offset offset =
        format::padded(static_cast<std::uint32_t>(image.size()), DIRACFLOW_ALIGNMENT);
    image.resize(offset);
    image += bytes;
    return offset;
}

Buffer sealed(std::string_view image, format::Header header) {
    Buffer plan(image.data(), image.size());
    header.magic = format::magic;
    header.version = DIRACFLOW_FORMAT_VERSION;
    header.plan_bytes = static_cast<std::uint32_t>(image.size());
    std::memcpy(plan.data(), &header, sizeof header);
    header.checksum = format::checksum(plan.data() + format::checksum_start,
                                       plan.size() - format::checksum_start);
    std::memcpy(plan.data(), &header, sizeof header);
    return plan;
}

} // namespace

format::Offset PlanImage::store(std::string_view bytes) {
    const std::size_t hash = std::hash<std::string_view>()(bytes);
    for (auto [entry, end] = by_hash_.equal_range(hash); entry != end; ++entry) {
        if (bytes_.compare(entry->second, bytes.size(), bytes) == 0) {
            return entry->second;
        }
    }
    return by_hash_.emplace(hash, append_aligned(bytes_, bytes))->second;
}

Buffer PlanImage::finish(const format::Header& header) const {
    return sealed(bytes_, header);
}

const format::Header& header_of(const Buffer& plan) {
    return *reinterpret_cast<const format::Header*>(plan.data());
}

Buffer with_sections(const Buffer& plan, std::string_view names, std::string_view description) {
    format::Header header = header_of(plan);
    std::uint32_t end = header.plan_bytes;
    for (const format::Offset section : {header.description, header.names}) {
        end = section != 0 ? section : end;
    }
    std::string image(reinterpret_cast<const char*>(plan.data()), end);
    // Whole lines, so that a plan has one stripped size whether or not it had sections.
    append_aligned(image, {});
    header.names = names.empty() ? 0 : append_aligned(image, names);
    header.name_bytes = static_cast<std::uint32_t>(names.size());
    header.description = description.empty() ? 0 : append_aligned(image, description);
    header.description_bytes = static_cast<std::uint32_t>(description.size());
    return sealed(image, header);
}

std::string name_section(const std::vector<std::string>& outputs,
                         const std::vector<std::size_t>& inputs) {
    const std::size_t apart = inputs.size() == outputs.size() ? 0 : inputs.size();
    std::vector<std::uint32_t> starts;
    std::string section((outputs.size() + apart) * sizeof(std::uint32_t), '\0');
    for (const std::string& name : outputs) {
        starts.push_back(static_cast<std::uint32_t>(section.size()));
        section += name + '\0';
    }
    for (std::size_t k = 0; k < apart; ++k) {
        starts.push_back(starts[inputs[k]]);
    }
    std::memcpy(section.data(), starts.data(), starts.size() * sizeof(std::uint32_t));
    return section;
}

Buffer strip(const Buffer& plan, bool keep_names) {
    checked_info(plan);
    const format::Header& header = header_of(plan);
    const std::size_t name_bytes = keep_names && header.names != 0 ? header.name_bytes : 0;
    return with_sections(plan, {format::array_at<char>(header, header.names), name_bytes}, {});
}

} // namespace diracflow
