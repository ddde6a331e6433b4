#include "plan/plan_image.hpp"

#include "base/text.hpp"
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
    header.plan_bytes = static_cast<std::uint32_t>(image.size());
    std::memcpy(plan.data(), &header, sizeof header);
    header.checksum = format::checksum(plan.data() + format::checksum_start,
                                       plan.size() - format::checksum_start);
    std::memcpy(plan.data(), &header, sizeof header);
    return plan;
}

// Records in the extension how the names are listed, and their hash.
void note_names(std::string& image, const format::Header& header, std::string_view names) {
    const auto start = [&](std::uint32_t index) {
        std::uint32_t offset = 0;
        std::memcpy(&offset, names.data() + index * sizeof offset, sizeof offset);
        return offset;
    };
    std::string text;
    const auto append = [&](std::uint32_t first, std::uint32_t count) {
        for (std::uint32_t k = first; k < first + count; ++k) {
            text += lower_case(names.data() + start(k)) + '\0';
        }
    };
    format::Extension extension{};
    std::memcpy(&extension, image.data() + sizeof header, sizeof extension);
    // The first text begins where the table of starts ends.
    extension.input_names = start(0) / sizeof(std::uint32_t) > header.outputs ? 1 : 0;
    append(extension.input_names != 0 ? header.outputs : 0, header.inputs);
    text += '\n';
    append(0, header.outputs);
    extension.channel_hash =
        format::checksum(reinterpret_cast<const unsigned char*>(text.data()), text.size());
    std::memcpy(image.data() + sizeof header, &extension, sizeof extension);
}

Buffer sealed_with(const Buffer& plan, std::string image, std::string_view names,
                   std::string_view description) {
    format::Header header = header_of(plan);
    // Whole lines, so that a plan has one stripped size whether or not it had sections.
    append_aligned(image, {});
    header.names = names.empty() ? 0 : append_aligned(image, names);
    header.name_bytes = static_cast<std::uint32_t>(names.size());
    header.description = description.empty() ? 0 : append_aligned(image, description);
    header.description_bytes = static_cast<std::uint32_t>(description.size());
    return sealed(image, header);
}

std::string without_sections(const Buffer& plan) {
    const format::Header& header = header_of(plan);
    std::uint32_t end = header.plan_bytes;
    for (const format::Offset section : {header.description, header.names}) {
        end = section != 0 ? section : end;
    }
    return {reinterpret_cast<const char*>(plan.data()), end};
}

} // namespace

PlanImage::PlanImage(const Buffer& plan) : bytes_(without_sections(plan)) {}

format::Offset PlanImage::store(std::string_view bytes) {
    const std::size_t hash = std::hash<std::string_view>()(bytes);
    for (auto [entry, end] = by_hash_.equal_range(hash); entry != end; ++entry) {
        if (bytes_.compare(entry->second, bytes.size(), bytes) == 0) {
            return entry->second;
        }
    }
    return by_hash_.emplace(hash, append_aligned(bytes_, bytes))->second;
}

format::Offset PlanImage::store_samples(const format::Header& header, std::vector<double> numbers) {
    numbers.resize(format::padded(static_cast<std::uint32_t>(numbers.size())));
    return header.sample_bytes == sizeof(double)
               ? store(numbers)
               : store(std::vector<float>(numbers.begin(), numbers.end()));
}

void PlanImage::set_extension(const format::Extension& extension) {
    std::memcpy(bytes_.data() + sizeof(format::Header), &extension, sizeof extension);
}

Buffer PlanImage::finish(const format::Header& header) const {
    format::Header current = header;
    current.version = DIRACFLOW_FORMAT_VERSION;
    current.names = current.name_bytes = current.description = current.description_bytes = 0;
    return sealed(bytes_, current);
}

const format::Header& header_of(const Buffer& plan) {
    return *reinterpret_cast<const format::Header*>(plan.data());
}

format::Slot allocate_scratch(format::Header& header, std::size_t length) {
    if (header.scratch + length > format::most_samples) {
        throw Error("the network is too large: a plan's vectors may hold " +
                    std::to_string(format::most_samples) + " values in all");
    }
    const format::Slot slot = header.scratch;
    header.scratch += format::padded(static_cast<std::uint32_t>(length));
    return slot;
}

Buffer with_angles(const Buffer& plan, const std::vector<format::Angle>& angles,
                   const std::vector<double>& scales) {
    if (angles.empty()) {
        return plan;
    }
    PlanImage image(plan);
    format::Header header = header_of(plan);
    const format::AngleTable table{
        static_cast<std::uint32_t>(angles.size()), image.store(angles),
        image.store_samples(header, scales),       allocate_scratch(header, header.inputs),
        allocate_scratch(header, angles.size()),   allocate_scratch(header, angles.size())};
    format::Extension extension = format::extension_of(header_of(plan));
    extension.angles = image.store(std::vector{table});
    image.set_extension(extension);
    return image.finish(header);
}

bool tracks(const Buffer& plan) {
    return format::extension_of(header_of(plan)).tracker != 0;
}

std::optional<std::uint32_t> channel_hash(const Buffer& plan) {
    if (header_of(plan).version == 1) {
        return std::nullopt;
    }
    return format::extension_of(header_of(plan)).channel_hash;
}

Buffer with_sections(const Buffer& plan, std::string_view names, std::string_view description) {
    std::string image = without_sections(plan);
    if (!names.empty() && header_of(plan).version != 1) {
        note_names(image, header_of(plan), names);
    }
    return sealed_with(plan, std::move(image), names, description);
}

std::string name_section(const std::vector<std::string>& outputs,
                         const std::vector<std::string>& inputs) {
    std::vector<std::string_view> names(outputs.begin(), outputs.end());
    if (inputs != outputs) {
        names.insert(names.end(), inputs.begin(), inputs.end());
    }
    std::vector<std::uint32_t> starts;
    std::unordered_map<std::string_view, std::uint32_t> stored;
    std::string section(names.size() * sizeof(std::uint32_t), '\0');
    for (const std::string_view name : names) {
        const auto [entry, fresh] =
            stored.emplace(name, static_cast<std::uint32_t>(section.size()));
        if (fresh) {
            section.append(name).push_back('\0');
        }
        starts.push_back(entry->second);
    }
    std::memcpy(section.data(), starts.data(), starts.size() * sizeof(std::uint32_t));
    return section;
}

Buffer strip(const Buffer& plan, bool keep_names) {
    checked_info(plan);
    const format::Header& header = header_of(plan);
    const std::size_t name_bytes = keep_names && header.names != 0 ? header.name_bytes : 0;
    return sealed_with(plan, without_sections(plan),
                       {format::array_at<char>(header, header.names), name_bytes}, {});
}

} // namespace diracflow
