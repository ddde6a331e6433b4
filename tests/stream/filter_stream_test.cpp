// Files, pipes and raw samples through `diracflow filter`.
#include "io/files.hpp"
#include "stream/filter_bridge.hpp"

#include <fmt/core.h>

#include <cmath>
#include <cstring>

namespace diracflow::test {
namespace {

// Starts the command between two named pipes: write to descriptor 3 and read from 4. If it holds an
// answer back, the timeout ends it and `read` finds nothing.
std::string between_pipes(const std::string& arguments) {
    return "mkfifo in out; timeout 60 diracflow filter " + arguments +
           " <in >out & exec 3>in 4<out; ";
}

// Many blocks' worth, with a dropout or a hopeless frame now and then.
std::string long_bridge_log(const FilterBridge& box, int frames) {
    std::string log = "n," + box.header;
    for (int k = 0; k < frames; ++k) {
        const std::string top = k % 97 == 0 ? "" : fmt::format("{:.5f}", 3 + 0.01 * std::sin(k));
        log +=
            fmt::format("{},{}", k, k % 1001 == 500 ? box.hopeless : top + ",2,1," + box.currents);
    }
    return log;
}

template <class Sample>
void check_raw_samples(const std::string& precision) {
    const FilterBridge box("--precision " + precision);
    const std::vector<Sample> frame{3, 2, Sample(9.9e37), 0.5, 0.25, 0.125, -1, 2, -4};
    const std::string text = box.ok("echo 3,2,,0.5,0.25,0.125,-1,2,-4 | diracflow filter p.plan");
    std::string bytes;
    for (int k = 0; k < 5000; ++k) {
        bytes.append(reinterpret_cast<const char*>(frame.data()), frame.size() * sizeof(Sample));
    }
    box.write("in.bin", bytes);
    const std::string raw = box.ok("diracflow filter p.plan in.bin --raw");
    REQUIRE(raw.size() == bytes.size());
    CHECK(box.ok("cat in.bin | diracflow filter p.plan --raw") == raw);
    std::vector<Sample> last(frame.size());
    std::memcpy(last.data(), raw.data() + raw.size() - sizeof(Sample) * last.size(),
                sizeof(Sample) * last.size());
    // The text reads back to the same bits.
    CHECK(last[2] == static_cast<Sample>(number_under("v(right)", text)));
    CHECK(last[8] == static_cast<Sample>(number_under("i(R6)", text)));

    const Outcome cut = box.shell("head -c 100 in.bin | diracflow filter p.plan --raw");
    CHECK(cut.code == 1);
    CHECK(contains(cut.err, "the last frame is cut short"));
    const std::string size = std::to_string(frame.size() * sizeof(Sample));
    CHECK(box.ok(between_pipes("p.plan --raw") + "head -c " + size + " in.bin >&3; head -c " +
                 size + " <&4") == raw.substr(0, frame.size() * sizeof(Sample)));
}

} // namespace

TEST_CASE("on a pipe each frame is answered before the next is sent") {
    const FilterBridge box;
    box.write("header", box.header);
    box.write("frame", box.frame);
    const std::string answer = " >&3; read -r line <&4; echo \"$line\"; ";
    const Outcome outcome = box.shell(
        between_pipes("p.plan --diagnostics") + "cat header" + answer + "tr '\\n' '\\r' <frame" +
        answer + "printf '3,\"2\\377\\n'" + answer + "cat frame" + answer + "exec 3>&-; wait $!");
    CHECK(outcome.code == 0);
    CHECK(cells_under("status", outcome.out) == CellTexts{"ok", "unreadable", "ok"});
    CHECK(cells_under("v(top)", outcome.out).at(1) == "nan");
    CHECK(number_under("v(top)", outcome.out, 2) == doctest::Approx(3));
    CHECK(contains(outcome.err, "standard input:3: a quote is never closed; the frame is lost"));
    CHECK(contains(outcome.err, "no estimate for 1 of 3 frames: 1 unreadable"));
}

TEST_CASE("a pipe with no header is answered from its first line") {
    const FilterBridge box;
    box.write("frame", box.frame);
    const std::string table = box.ok(between_pipes("p.plan") + "cat frame >&3; head -n 2 <&4");
    CHECK(number_under("v(left)", table) == doctest::Approx(2));
}

TEST_CASE("the times of an Arduino pass through however late its second line is") {
    const FilterBridge box;
    const std::string names = box.header.substr(0, box.header.size() - 1);
    std::string pairs;
    for (const char c : names + ",") {
        pairs += c == ',' ? ":1," : std::string(1, c);
    }
    box.write("first", "12:00:01.123 -> me:7," + pairs + "\n");
    box.write("second", "12:00:01.223 -> time:8," + pairs + "\n");
    const std::string table = box.ok("cat first second >log; cat log | diracflow filter p.plan");
    CHECK(cells_under("timestamp", table) == CellTexts{"12:00:01.123", "12:00:01.223"});
    CHECK(cells_under("time", table) == CellTexts{"7", "8"});
    const std::string late = box.ok(
        between_pipes("p.plan") +
        "cat first >&3; read -r line <&4; echo \"$line\"; cat second >&3; exec 3>&-; cat <&4");
    CHECK(cells_under("me", late) == CellTexts{"7", "8"});
}

TEST_CASE("a file gives the same bytes on any number of threads and through a pipe") {
    for (const std::string precision : {"f32", "f64"}) {
        const FilterBridge box("--precision " + precision);
        box.write("log.csv", long_bridge_log(box, 12000));
        const Outcome one = box.shell("diracflow filter p.plan log.csv --threads 1");
        const CellTexts order = cells_under("n", one.out);
        REQUIRE(order.size() == 12000);
        CHECK(std::is_sorted(order.begin(), order.end(), [](const auto& a, const auto& b) {
            return std::stoi(a) < std::stoi(b);
        }));
        const Outcome five = box.shell("diracflow filter p.plan log.csv --threads 5");
        CHECK((five.out == one.out));
        CHECK(five.err == one.err);
        CHECK((box.ok("cat log.csv | diracflow filter p.plan") == one.out));
        // This takes the frames one at a time, and not as a batch.
        CHECK(
            (box.ok("diracflow filter p.plan log.csv --diagnostics | cut -d, -f1-10") == one.out));
        CHECK(contains(one.err, "log.csv:502: frame 501 has no estimate"));
        CHECK(contains(one.err, "further warnings of this kind are not shown"));
        CHECK(contains(one.err, "v(top) in 124 frames"));
        CHECK(contains(one.err, "no estimate for 12 of 12000 frames: 12 too_many_missing"));
    }
}

TEST_CASE("units under the header hold for every thread") {
    const FilterBridge box;
    std::string log = box.header + "(mV),(V),(V),,,,,,\n";
    for (int k = 0; k < 12000; ++k) {
        log += "3000,2,1," + box.currents;
    }
    box.write("log.csv", log);
    const std::string table = box.ok("diracflow filter p.plan log.csv --threads 4 | uniq");
    CHECK(cells_under("v(top)", table).size() == 1);
    CHECK(number_under("v(top)", table) == doctest::Approx(3));
}

TEST_CASE("a bad row in a file is an error that leaves the old output") {
    const FilterBridge box;
    const std::string log = long_bridge_log(box, 8000);
    box.write("log.csv", log + "8000,3,2\n" + log + "x\n");
    box.write("out.csv", "old");
    const Outcome outcome = box.shell("diracflow filter p.plan log.csv --threads 4 -o out.csv");
    CHECK(outcome.code == 1);
    CHECK(contains(outcome.err, "error: log.csv:8002: short row"));
    CHECK(box.ok("cat out.csv*") == "old");
    CHECK(box.ok("diracflow filter p.plan <log.csv | wc -l") == "8001\n");
}

TEST_CASE("a live capture that is stopped is kept") {
    const FilterBridge box;
    box.write("frames", box.frame + box.hopeless + "3,2");
    // The warning about the second frame shows that both have been taken in.
    const std::string capture = "rm -f in err; mkfifo in err; diracflow filter p.plan -o out.csv "
                                "<in 2>err & exec 3>in 4<err; "
                                "cat frames >&3; read -r line <&4; kill $!; cat <&4; wait $!";
    CHECK(box.shell(capture).code == 128 + 15);
    CHECK(cells_under("v(top)", box.read("out.csv")).size() == 2);
    box.write("out.csv", "old");
    CHECK(contains(box.shell(capture).out, "the existing output stays"));
    CHECK(box.read("out.csv") == "old");
    CHECK(cells_under("v(top)", box.ok("cat out.csv.*.part")).size() == 2);
}

TEST_CASE("raw samples give what text gives in both precisions") {
    check_raw_samples<float>("f32");
    check_raw_samples<double>("f64");
}

TEST_CASE("other columns come first and become no formula") {
    const FilterBridge box;
    box.write("log.csv", "=a,status," + box.header.substr(0, box.header.size() - 1) + ",t\n" +
                             "@b,\"x,\n\"\"y\"\"\"," + box.frame.substr(0, box.frame.size() - 1) +
                             ",-0.50\n");
    const std::string table = box.ok("diracflow filter p.plan log.csv --diagnostics");
    CHECK(table.rfind("'=a,status_logged,t,v(top),", 0) == 0);
    CHECK(contains(table, "\n'@b,\"x,\n\"\"y\"\"\",-0.50,"));
}

TEST_CASE("columns can be named on the command line") {
    const FilterBridge box;
    box.write("log.csv", "Ready\n17," + box.frame);
    const std::string names = box.header.substr(0, box.header.size() - 1);
    const std::string table =
        box.ok("diracflow filter p.plan log.csv --columns 'ms," + names + "'");
    CHECK(cells_under("ms", table) == CellTexts{"17"});
    CHECK(number_under("v(top)", table) == doctest::Approx(3));
}

TEST_CASE("a stripped plan filters by name or by position") {
    const FilterBridge box;
    const Buffer plan = io::read_plan(box.path("p.plan"));
    for (const bool names : {true, false}) {
        const Buffer bare = strip(plan, names);
        box.write("bare.plan", {reinterpret_cast<const char*>(bare.data()), bare.size()});
        const std::string whole = box.ok("diracflow filter p.plan frames.csv --diagnostics");
        const std::string table = box.ok("diracflow filter bare.plan frames.csv --diagnostics");
        CHECK(cells_under(names ? "v(left)" : "out1", table) == cells_under("v(left)", whole));
        CHECK(cells_under("chi2", table) == cells_under("chi2", whole));
    }
}

TEST_CASE("filter exits 1 on bad data and 2 on bad usage") {
    const FilterBridge box;
    box.write("header.csv", box.header);
    box.write("hopeless.csv", box.header + box.hopeless);
    box.write("garbled.csv", box.header + box.frame + "3,x\n");
    const std::vector<std::tuple<std::string, int, std::string>> cases{
        {"diracflow filter p.plan header.csv", 0, "there were no frames"},
        {"diracflow filter p.plan hopeless.csv", 0, "no estimate for 1 of 1 frame"},
        {"diracflow filter p.plan hopeless.csv --strict", 1,
         "hopeless.csv:2: frame 1 has no estimate"},
        {"cat garbled.csv | diracflow filter p.plan", 0, "the frame is lost"},
        {"cat garbled.csv | diracflow filter p.plan --strict", 1, "standard input:3: short row"},
        {"sed 2d garbled.csv | diracflow filter p.plan", 1, "no line could be read"},
        {"diracflow filter p.plan", 1, "the input is empty"},
        {"diracflow filter p.plan absent.csv", 1, "absent.csv: cannot open"},
        {"diracflow filter p.plan .", 1, "cannot read"},
        {"diracflow filter p.plan p.plan", 1, "binary data"},
        {"diracflow filter frames.csv p.plan", 1, "frames.csv: not a plan"},
        {"head -c 200 p.plan >cut.plan; diracflow filter cut.plan frames.csv", 1,
         "cut.plan: the plan is damaged"},
        {"diracflow filter p.plan frames.csv >/dev/full", 1, "cannot write"},
        {"diracflow filter p.plan frames.csv -o ./frames.csv", 2, "would replace"},
        {"diracflow filter p.plan frames.csv --columns a,b", 2, "--columns: missing columns"},
        {"diracflow filter p.plan --raw --diagnostics", 2, "--raw has no columns"}};
    for (const auto& entry : cases) {
        const Outcome outcome = box.shell(std::get<0>(entry));
        INFO(std::get<0>(entry), " says ", outcome.err);
        CHECK(outcome.code == std::get<1>(entry));
        CHECK(contains(outcome.err, std::get<2>(entry)));
    }
}

} // namespace diracflow::test
