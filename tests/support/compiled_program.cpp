// The program that runs standalone code, and the reader of what it prints: bytes in hex.
#include "codegen/standalone/c_writer.hpp"
#include "plan/plan_image.hpp"
#include "support/compiled.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <cstring>
#include <sstream>

namespace diracflow::test {
namespace {

constexpr const char* program_start = R"(#include "platform.h"

#include <string.h>

#ifdef __AVR__
#include <avr/pgmspace.h>
#define FLASH PROGMEM
#define FETCH memcpy_P
#define READ_STACK_POINTER(top) (top = (volatile unsigned char*)SP + 1)
enum { PAINTED = 400, REPEATS = 1 };
#else
#define FLASH
#define FETCH memcpy
#if defined(__linux__) && !defined(__aarch64__)
#define READ_STACK_POINTER(top) (top = NULL)
#elif defined(__riscv)
#define READ_STACK_POINTER(top) __asm__ volatile("mv %0, sp" : "=r"(top) : : "memory")
#else
#define READ_STACK_POINTER(top) __asm__ volatile("mov %0, sp" : "=r"(top) : : "memory")
#endif
enum { PAINTED = 2048, REPEATS = 20 };
#endif

static void print(const void* data, size_t count) {
    const unsigned char* bytes = (const unsigned char*)data;
    while (count != 0) {
        char line[68] = "=";
        for (size_t k = 1; k < 65 && count != 0; k += 2, ++bytes, --count) {
            line[k] = "0123456789abcdef"[*bytes >> 4];
            line[k + 1] = "0123456789abcdef"[*bytes & 15];
        }
        platform_print(line);
        platform_print("\n");
    }
}

static void print_word(uint32_t word) {
    print(&word, sizeof word);
}
)";

constexpr const char* subject_driver = R"(
__attribute__((noinline)) static void rig_run(void) {
    static rig_state state;
    static rig_reading in[RIG_INPUTS > RIG_OUTPUTS ? RIG_INPUTS : RIG_OUTPUTS];
    static rig_result apart[RIG_OUTPUTS];
    uint32_t stack = 0;
@self_test     print_word(rig_self_test(&state, apart));
@!self_test     print_word(0);
    for (size_t k = 0; k < sizeof rig_frames / sizeof rig_frames[0]; ++k) {
@in_place         rig_result* const out = k % 2 == 0 ? apart : in;
@!in_place         rig_result* const out = apart;
        volatile unsigned char* top;
        size_t depth = PAINTED;
        FETCH(in, rig_frames[k], sizeof rig_frames[k]);
        READ_STACK_POINTER(top);
        for (size_t byte = 1; top != NULL && byte <= PAINTED; ++byte) {
            *(top - byte) = 0xC5;
        }
@checked         rig_health health;
@checked         const int status = rig_process_checked(&state, in, NULL, rig_flags, out, &health);
@!checked         const int status = rig_process(&state, in, out);
        while (depth != 0 && (top == NULL || *(top - depth) == 0xC5)) {
            --depth;
        }
        stack = depth > stack ? (uint32_t)depth : stack;
        print_word((uint32_t)status);
        print(out, sizeof apart);
@checked         print_word(health.missing);
@checked         print_word((uint32_t)health.dof);
@checked         print_word((uint32_t)health.suspect);
@checked         print_word(health.dropped);
@checked@fixed         print_word(health.chi2_x256);
@checked@!fixed         print(&health.chi2, sizeof health.chi2);
    }
    print_word((uint32_t)sizeof state);
    print_word(stack);
@counted     FETCH(in, rig_frames[0], sizeof rig_frames[0]);
@counted     rig_process(&state, in, apart);
@counted     platform_start_count();
@counted     for (int k = 0; k < REPEATS; ++k) {
@counted         rig_process(&state, in, apart);
@counted     }
@counted     print_word(platform_stop_count() / REPEATS);
@!counted     print_word(0);
}
)";

bool is_checked(const Compiled& subject) {
    return subject.options.health || subject.options.dropouts;
}

bool is_double(const Compiled& subject) {
    return subject.options.fixed_bits == 0 && header_of(subject.plan).sample_bytes == 8;
}

template <class Value>
std::string byte_list(double number) {
    const auto value = static_cast<Value>(number);
    unsigned char bytes[sizeof value];
    std::memcpy(bytes, &value, sizeof value);
    std::string text;
    for (const unsigned char byte : bytes) {
        text += std::to_string(byte) + ",";
    }
    return text;
}

std::string driver_text(const Compiled& subject) {
    const int bits = subject.options.fixed_bits;
    const auto bytes_of = bits > 15            ? byte_list<std::int32_t>
                          : bits != 0          ? byte_list<std::int16_t>
                          : is_double(subject) ? byte_list<double>
                                               : byte_list<float>;
    std::string text =
        "static const unsigned char rig_frames[][RIG_INPUTS * sizeof(rig_reading)] FLASH = {\n";
    for (const Frame& frame : subject.frames) {
        text += "{";
        for (const double reading : frame) {
            text += bytes_of(reading);
        }
        text += "},\n";
    }
    text += "};\nenum { rig_flags = " + std::to_string(subject.flags) + " };\n";
    text += codegen::select_lines(subject_driver,
                                  {subject.options.self_test ? "self_test" : "",
                                   bits == 0 || bits > 15 ? "in_place" : "",
                                   is_checked(subject) ? "checked" : "", bits != 0 ? "fixed" : "",
                                   subject.counted ? "counted" : ""});
    return "\n#include \"" + subject.options.name + ".h\"\n" +
           codegen::with_name(text, subject.options.name);
}

class Printed {
public:
    // simavr puts colour codes before a line, and a full stop after it.
    explicit Printed(const std::string& text) {
        std::istringstream lines(text);
        for (std::string line; std::getline(lines, line);) {
            for (std::size_t k = line.find('=');
                 k != std::string::npos && std::isxdigit(line[k + 1]) != 0; k += 2) {
                bytes_ += static_cast<char>(std::stoi(line.substr(k + 1, 2), nullptr, 16));
            }
        }
    }

    template <class Value>
    Value take() {
        Value value{};
        REQUIRE(taken_ + sizeof value <= bytes_.size());
        std::memcpy(&value, bytes_.data() + taken_, sizeof value);
        taken_ += sizeof value;
        return value;
    }

    double take_real(const Compiled& subject) {
        return is_double(subject) ? take<double>() : take<float>();
    }

private:
    std::string bytes_;
    std::size_t taken_ = 0;
};

FrameOutcome parse_frame(Printed& printed, const Compiled& subject) {
    const bool fixed = subject.options.fixed_bits != 0;
    FrameOutcome frame{printed.take<std::int32_t>(), Frame(header_of(subject.plan).outputs)};
    for (std::size_t k = 0; k < frame.out.size(); ++k) {
        const double value = fixed ? printed.take<std::int32_t>() : printed.take_real(subject);
        frame.out[k] = !fixed ? value : value == INT32_MIN ? NAN : value * subject.code.scales[k];
    }
    if (is_checked(subject)) {
        frame.health.missing = printed.take<std::uint32_t>();
        frame.health.dof = printed.take<std::int32_t>();
        frame.health.suspect = printed.take<std::int32_t>();
        frame.health.dropped = printed.take<std::uint32_t>();
        frame.health.chi2 = static_cast<float>(fixed ? printed.take<std::uint32_t>() / 256.0
                                                     : printed.take_real(subject));
    }
    return frame;
}

} // namespace

void write_program(const Sandbox& sandbox, const std::string& folder,
                   const std::vector<Compiled>& subjects) {
    std::string text = program_start;
    std::string calls;
    for (const Compiled& subject : subjects) {
        codegen::write_sources(sandbox.path(folder), subject.code.files);
        text += driver_text(subject);
        calls += "    " + subject.options.name + "_run();\n";
    }
    sandbox.write(folder + "/main.c", text + "\nint main(void) {\n" + calls + "    return 0;\n}\n");
}

std::vector<CompiledRun> parse_runs(const std::string& printed,
                                    const std::vector<Compiled>& subjects) {
    Printed bytes(printed);
    std::vector<CompiledRun> runs;
    for (const Compiled& subject : subjects) {
        CompiledRun& run = runs.emplace_back();
        run.self_test_failures = bytes.take<std::uint32_t>();
        for (std::size_t k = 0; k < subject.frames.size(); ++k) {
            run.frames.push_back(parse_frame(bytes, subject));
        }
        run.state_bytes = bytes.take<std::uint32_t>();
        run.stack = bytes.take<std::uint32_t>();
        run.count = bytes.take<std::uint32_t>();
    }
    return runs;
}

std::vector<CompiledRun> run_here(const std::vector<Compiled>& subjects,
                                  const std::string& compiler) {
    const Sandbox sandbox;
    write_program(sandbox, "code", subjects);
    const std::string platform = source_path("toolchains/qemu");
    // One unit compiles fastest, and shows that several filters can share one.
    sandbox.ok("ls code/*.c '" + platform + "/linux.c' | sed 's/.*/#include \"&\"/' >all.c && " +
               compiler + strict_c_flags + "'-I" + platform + "' all.c -o run");
    return parse_runs(
        sandbox.ok("./run 2>printed && cat printed || { grep -v ^= printed >&2; false; }"),
        subjects);
}

} // namespace diracflow::test
