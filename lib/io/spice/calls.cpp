#include "io/spice/calls.hpp"

#include "base/text.hpp"
#include "io/spice/devices.hpp"

#include <fmt/core.h>

namespace diracflow::io::spice {
namespace {

struct FlatSize {
    std::size_t cards = 0;
    std::size_t bytes = 0;
    std::size_t names = 0;
    std::size_t depth = 0;
    bool complete = false;
};

class SizeCheck {
public:
    explicit SizeCheck(const Limits& limits) : limits_(limits) {}

    FlatSize measure(const Block& block, std::size_t depth) {
        if (!block.fault.empty()) {
            throw Error(block.fault);
        }
        sizes_[&block] = {};
        FlatSize size{0, 0, 0, 0, true};
        for (const Element& element : block.elements) {
            size.cards += 1;
            size.bytes += element.bytes;
            size.names += element.fields.words.size();
            if (element.kind() == 'x' && !is_unmodelled(element)) {
                const FlatSize inner = measure_call(element, block, depth + 1);
                size.cards += inner.cards;
                size.names += inner.names;
                // The instance's name goes before every name within it.
                size.bytes += inner.bytes + inner.names * (element.name().size() + 1);
                size.depth = std::max(size.depth, inner.depth + 1);
            }
            if (size.cards > limits_.cards || size.bytes > limits_.bytes) {
                element.place.fail(fmt::format(
                    "flattened, the netlist is past the limit of {} elements or {} bytes",
                    limits_.cards, limits_.bytes));
            }
        }
        return sizes_[&block] = size;
    }

    std::set<const Block*> measured() const {
        std::set<const Block*> blocks;
        for (const auto& [block, size] : sizes_) {
            blocks.insert(block);
        }
        return blocks;
    }

private:
    FlatSize measure_call(const Element& instance, const Block& caller, std::size_t depth) {
        const Block& callee =
            *instance.place.blame([&] { return resolve_call(instance, caller); }).callee;
        const auto known = sizes_.find(&callee);
        if (known != sizes_.end() && !known->second.complete) {
            instance.place.fail("the subcircuit " + cite(callee.name) + " contains itself");
        }
        if (depth + (known == sizes_.end() ? 0 : known->second.depth) > limits_.subcircuit_depth) {
            instance.place.fail(fmt::format("subcircuits are nested past the limit of {}",
                                            limits_.subcircuit_depth));
        }
        return known == sizes_.end() ? measure(callee, depth) : known->second;
    }

    const Limits& limits_;
    std::map<const Block*, FlatSize> sizes_;
};

// The pins, and then the subcircuit's name.
std::vector<std::string> call_words(const Element& instance) {
    std::vector<std::string> words(instance.fields.words.begin() + 1, instance.fields.words.end());
    if (!words.empty() && lower_case(words.back()) == "params:") {
        words.pop_back();
    }
    return words;
}

void collect_callees(const Block& block, std::set<const Block*>& callees) {
    for (const Element& element : block.elements) {
        if (const auto words = call_words(element); element.kind() == 'x' && !words.empty()) {
            const Block* callee = block.find_subcircuit(lower_case(words.back()));
            callees.insert(callee == &block ? nullptr : callee);
        }
    }
    for (const auto& [name, inner] : block.subcircuits) {
        collect_callees(*inner, callees);
    }
}

} // namespace

Call resolve_call(const Element& instance, const Block& caller) {
    std::vector<std::string> words = call_words(instance);
    if (words.empty()) {
        throw Error(cite(instance.name()) + " names no subcircuit");
    }
    const Block* callee = caller.find_subcircuit(lower_case(words.back()));
    if (callee == nullptr) {
        throw Error("unknown subcircuit " + cite(words.back()) +
                    ". Include its .subckt; or, if its inside is not measured, start this line "
                    "with U for X, which makes its nodes terminals");
    }
    words.pop_back();
    if (words.size() != callee->ports.size()) {
        throw Error(fmt::format("{} has {} nodes, and the subcircuit {} has {} ports",
                                cite(instance.name()), words.size(), cite(callee->name),
                                callee->ports.size()));
    }
    return {callee, std::move(words)};
}

const Block& root_block(const Block& top, const std::string& path) {
    if (!top.elements.empty()) {
        return top;
    }
    std::set<const Block*> callees;
    collect_callees(top, callees);
    std::vector<const Block*> roots;
    for (const auto& [name, block] : top.subcircuits) {
        if (callees.count(block.get()) == 0 && block->place.file == path) {
            roots.push_back(block.get());
        }
    }
    return roots.size() == 1 ? *roots[0] : top;
}

std::set<const Block*> used_blocks(const Block& root, const Limits& limits) {
    SizeCheck check(limits);
    check.measure(root, 0);
    return check.measured();
}

} // namespace diracflow::io::spice
