// The bytes of a plan as it is written: arrays first, the header last.
#pragma once

#include "runtime/diracflow_format.hpp"

#include <diracflow/design/plan.hpp>

#include <cstring>
#include <string_view>

namespace diracflow {

class PlanImage {
public:
    PlanImage() = default;
    // Goes on from a plan of the current format, less its names and description.
    explicit PlanImage(const Buffer& plan);

    // Returns where the bytes lie. Equal arrays are stored once.
    format::Offset store(std::string_view bytes);
    template <class Element>
    format::Offset store(const std::vector<Element>& elements) {
        return store(
            {reinterpret_cast<const char*>(elements.data()), elements.size() * sizeof(Element)});
    }

    // Where an array would lie that is like none so far.
    format::Offset next_offset() const {
        return format::padded(static_cast<std::uint32_t>(bytes_.size()), DIRACFLOW_ALIGNMENT);
    }

    // An element of an array that has been stored.
    template <class Element>
    Element at(format::Offset array, std::size_t index) const {
        Element element{};
        std::memcpy(&element, &bytes_[array + index * sizeof element], sizeof element);
        return element;
    }

    // In the header's precision, padded to whole blocks.
    format::Offset store_samples(const format::Header& header, std::vector<double> numbers);

    void set_extension(const format::Extension& extension);
    Buffer finish(const format::Header& header) const;

private:
    std::string bytes_ = std::string(sizeof(format::Header) + sizeof(format::Extension), '\0');
    std::unordered_multimap<std::size_t, format::Offset> by_hash_;
};

const format::Header& header_of(const Buffer& plan);

// Adds room for a vector to the header's scratch.
format::Slot allocate_scratch(format::Header& header, std::size_t length);

// The plan, with these of its readings unwrapped as angles. `scales` has two numbers for each: see
// format::AngleTable. Names and a description are added afterwards.
Buffer with_angles(const Buffer& plan, const std::vector<format::Angle>& angles,
                   const std::vector<double>& scales);

// Whether a result depends on earlier frames, so that frames must come in order.
bool tracks(const Buffer& plan);

// What diracflow_check_channels expects. None for a plan of format 1.
std::optional<std::uint32_t> channel_hash(const Buffer& plan);

// The plan with its two optional sections replaced. An empty one is left out. Names also set the
// channel hash.
Buffer with_sections(const Buffer& plan, std::string_view names, std::string_view description);

// The section of names. The two lists may differ in any way.
std::string name_section(const std::vector<std::string>& outputs,
                         const std::vector<std::string>& inputs);

} // namespace diracflow
