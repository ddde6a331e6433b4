// The rules that tell frames from other rows, and the options that overrule them.
#include "io/logs/log_reader.hpp"
#include "io/logs/read_log.hpp"
#include "io/logs/timeline.hpp"
#include "io/source.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

namespace diracflow::test {
namespace {

const char* const two_frames = "1.5,2.5\n1.6,2.6\n";

struct RuleLog {
    std::vector<Sensor> sensors = io::sensors_on({"top", "mid"});
    io::LogOptions options;

    explicit RuleLog(const std::vector<std::string>& columns = {}) {
        for (std::size_t k = 0; k < columns.size(); ++k) {
            sensors[k].column = columns[k];
        }
    }

    // From a file and from a pipe alike. With no `warning`, there must be none.
    void gives(const std::string& log, const std::string& warning = "",
               const std::string& frames = two_frames) const {
        for (const bool live : {false, true}) {
            const LogResult result = read_log(log, live, sensors, options);
            INFO(log, live ? "live: " : "file: ", result.warnings);
            CHECK(result.frames == frames);
            CHECK((warning.empty() ? result.warnings.empty() : contains(result.warnings, warning)));
        }
    }

    void refuses(const std::string& log, const std::string& cause, bool also_live = true) const {
        for (const bool live : {false, also_live}) {
            const LogResult result = read_log(log, live, sensors, options);
            INFO(log, live ? "live: " : "file: ", result.frames);
            CHECK(result.refused);
            CHECK(contains(result.frames, cause));
        }
    }
};

// "-" for a frame that follows on, "r" for a new run and "g" for a gap.
std::string breaks_in(const std::string& log) {
    io::LogReader reader(std::make_unique<io::Source>(log, "log"), io::sensors_on({"top"}), {},
                         [](const std::string&) {});
    std::string marks;
    while (const io::FrameBlock* block = reader.next()) {
        for (const io::FrameBlock::Frame& frame : block->frames) {
            marks += "-rg"[static_cast<int>(frame.before)];
        }
    }
    return marks;
}

} // namespace

TEST_CASE("a label in place of the time marks a row that is no frame") {
    const RuleLog log;
    log.gives("t,top,mid\n0,1.5,2.5\n1,1.6,2.6\nSpannweite,0.1,0.1\n95%,1,2\n", "'Spannweite'");
    log.gives("top,mid,time\n1.5,2.5,10:00\n1.6,2.6,10:01\n1.6,2.6,Peak\n", "'Peak'");
    log.gives("k,top,mid\nGain 1,10,1\nOffset,0,0\n0,1.5,2.5\n1,1.6,2.6\n", "'Gain 1'");
    log.gives("Channel,top,mid\nProbe,10,1\n\nTIME,mid,top\n0,2.5,1.5\n1,2.6,1.6\n");
    log.gives("t top mid\n0 1.5 2.5\n1 1.6 2.6\nStd Dev 0.1 0.1\n", "is no frame");
    log.gives("t,top,mid\n0,1.5,2.5\n1,1.6,2.6\n\nStatistic,top,mid\nPeak,1,2\n", "'Peak'");
    log.gives("Sweep mode\nLevel 2\n10 20\nt,top,mid\n0,1.5,2.5\n1,1.6,2.6\n", "log:3: ");
    log.gives("top\nOffset: 0 cm\nmid\nt,top,mid\n0,1.5,2.5\n1,1.6,2.6\n", "log:2: ");
    // Where every frame has a label, they are frames.
    log.gives("case,top,mid\ncold,1.5,2.5\nwarm,1.6,2.6\n");
    log.gives("case,top,mid\ncold,1.5,2.5\nwarm,1.6,2.6\nMax,1.6,2.6\n", "'Max'");
}

TEST_CASE("a frame that differs from those before it gets a warning") {
    const RuleLog log;
    log.gives("t,top,mid\n0,1.5,2.5\n,1.6,2.6\n", "log:3: column t has nothing");
    log.gives("t,top,mid,aux\n0,1.5,2.5,7\n1,1.6,2.6,off\n", "column aux has 'off'");
    log.gives("t,top,mid,note\n0,1.5,2.5,\n1,1.6,2.6,door open\n");
    log.gives("t,top,mid,note\n0,1.5,2.5,\n1,1.6,2.6\n", "log:3: the row has 3 of the 4 cells");
}

TEST_CASE("names to spare do not hide a lost separator") {
    const RuleLog log;
    log.refuses("t,top,mid,aux\n0,1.5,2.5,7\n11.6,2.6,7\n", "log:3: short row", false);
    log.refuses("t,top,mid,aux\n01.5,2.5,7\n1,1.6,2.6,7\n", "log:2: short row", false);
    log.refuses("t,top,mid,a,b\n0,1.5,2.5,\n11.6,2.6,\n", "log:3: short row", false);
    log.refuses("Elapsed time top mid aux\n0 1.5 2.5 7\n", "log:2: short row", false);
    log.gives("t (s) top (mV) mid (V)\n0 1500 2.5\n1 1600 2.6\n", "converting");
}

TEST_CASE("no row under another header goes to the old channels") {
    RuleLog log;
    for (const std::string header : {"t,aux,top", "t,x,y", "k,x,y", "top,mid,t", "# t,mid,top",
                                     "t,A,B", "run,t,top,mid", "k,w,x,y"}) {
        const std::string text =
            "t,top,mid\n0,1.5,2.5\n" + header + "\n1,8,9\nt,top,mid\n2,1.6,2.6\n";
        log.options.skip_bad_rows = false;
        log.refuses(text, "log:3: the columns change here");
        log.options.skip_bad_rows = true;
        log.gives(text, "the rows under this header are left out");
    }
    RuleLog().refuses("t,top,mid\n0,1.5,2.5\nt,top,mid\nk,x,y\n1,8,9\n",
                      "log:4: the columns change");
    RuleLog().gives("top,mid\n1.5,2.5\nError, retrying\n1.6,2.6\n", "is no frame");
    const RuleLog numbered({"101", "102"});
    numbered.refuses("101,102\n1.5,2.5\n102,101\n2.6,1.6\n", "log:3: the columns change here");
    numbered.refuses("101,102\n1.5,2.5\n101,103\n1.6,9.5\n", "log:3: the columns change here");
    numbered.refuses("t,101,102\n0,1.5,2.5\nk,201,202\n1,8,9\n", "log:3: the columns change here");
    numbered.gives("t,101,102\n0,102,101\n", "", "102,101\n");
    RuleLog().refuses("top:1,mid:2\ntop:1,mid:2\nmid,top\n2.6,1.6\n",
                      "log:3: the columns change here");
}

TEST_CASE("the user can say where the table is") {
    RuleLog log;
    const std::string twice =
        "t,top,mid\n0,8,9\nt,mid,top\n(s),(V),(mV)\n0,7,7\n1,2.5,1500\n2,2.6,1600\n";
    log.options.header_line = 3;
    log.options.data_line = 6;
    log.gives(twice, "converting");
    log.options = {};
    log.options.header_line = 2;
    log.refuses(twice, "log:2: missing columns");
    log.options.header_line = 1502;
    log.gives(std::string(1500, '\n') + "Run 1\ntop,mid\n" + two_frames);
    log.options = {};
    log.refuses("Rig,ready\n1.5,2.5\n", "--data-line N takes the columns in plan order");
    log.options.data_line = 3;
    log.gives("Rig,ready\n8,9\n1.5,2.5\n1.6,2.6\n", "plan order");
    log.options.header_line = 3;
    log.refuses(two_frames, "--data-line must come after --header-line");
}

TEST_CASE("columns are found by position") {
    const RuleLog log({"#3", "#2"});
    log.gives("0,2.5,1.5\n1,2.6,1.6\n");
    log.gives("Time,Voltage,Voltage\n(ms),(V),(mV)\n\n0,2.5,1500\n1,2.6,1600\n", "converting");
    log.gives("Time,U (V),U (mV)\n0,2.5,1500\nTime,U (V),U (mV)\n1,2.6,1600\n", "converting");
    log.gives("Probe,10,1\n0,2.5,1.5\n1,2.6,1.6\n", "log:1: ");
    log.gives("5,9,9\n0,2.5,1.5,7\n1,2.6,1.6,7\n", "log:1: ");
    log.gives("Length,2.5,1.5\n,2.6,1.6\n");
    log.gives("Samples\t8\t8\nX\tF\tG\n\t2.5\t1.5\n\t2.6\t1.6\n", "log:1: ");
    log.gives(",,#range=5(uV)\n0,2.5,1.5\n1,2.6,1.6\n");
    log.gives("t,a,b\n0,2.5,1.5,remark\n1,2.6,1.6\n");
    log.refuses("t,a,b\n0,2.5,1.5\nt,b,a\n1,1.6,2.6\n", "log:3: the columns change here");
    log.refuses("0,2.5\n1,2.6\n", "missing column '#3'");
    RuleLog({"top", "#3"}).gives("top,U,U\n1.5,9,2.5\n1.6,9,2.6\n");
    RuleLog({"top", "#1"}).refuses("top,mid\n1.5,2.5\n", "column 1 is taken twice");
    RuleLog({"#2", "#1"}).gives("#2,#1\n1.5,2.5\n1.6,2.6\n");
    RuleLog().refuses("top,top,mid\n1,2,3\n", "by its position");
}

TEST_CASE("an empty name in --columns is a cell that rows may lack") {
    const std::string text = "n,top,mid,battery\n0,1.5,2.5,3.6\n1,1.6,2.6\n";
    RuleLog log;
    log.refuses(text, "give --columns with empty names", false);
    log.options.titles = {"n", "top", "mid", ""};
    log.gives(text);
}

TEST_CASE("codes for no reading are declared, and common ones warned of") {
    RuleLog log;
    const std::string text = "top,mid\n1.5,2.5\n-9999.00,Open\n0,7\n";
    log.refuses(text, "--missing declares", false);
    log.gives("top,mid\n1.5,2.5\n-9999.00,1\n", "log:3: column top: -9999 is taken as a reading",
              "1.5,2.5\n-9999,1\n");
    log.options.missing = {"-9999", "OPEN", "0"};
    log.gives(text, "", "1.5,2.5\nnan,nan\nnan,7\n");
    log.gives("top (mV),mid\n-9999,1\n", "converting", "nan,1\n");
    log.gives("open,2.5\n", "", "nan,2.5\n");
}

TEST_CASE("bad rows are skipped on request, and a stray quote takes no row along") {
    RuleLog log;
    const std::string text = "t,top,mid\n0,1.5,2.5\n1,\"1.\n2,1.6,2.6\n3,\"4\",x\n";
    log.refuses(text, "log:3: a quote is never closed. --skip-bad-rows", false);
    log.options.skip_bad_rows = true;
    log.gives(text, "log:5: column mid: 'x' is not a number; the row is left out");
    log.gives("t,top,mid,note\n0,1.5,2.5,\"two\nlines\"\n1,1.6,2.6,x\n");
    log.refuses("t,top,mid\n0,x,y\n", "no line could be read as a frame");
    RuleLog().refuses("t,top,mid\nsensor not found\n", "no line could be read as a frame");
}

TEST_CASE("a unit may follow each value") {
    RuleLog log;
    log.gives("top,mid\n1500 mV,2.5V\n1.6 V,2600mV\n", "converting");
    log.gives("t top mid\n0 1.5 V 2.5 A\n1 1.6 V 2.6 A\n");
    log.gives("top: 1.5 V mid: 2.5 V\ntop: 1600 mV mid: 2.6 V\n");
    log.gives("top (mV),mid\n1500mV,2.5\n1600mV,2.6\n", "converting");
    log.gives("top,mid\n1.5 psi,2.5\n1.6 psi,2.6\n", "the unit is unknown");
    log.refuses("top,mid\n1.5 V,2.5\n1.6 A,2.6\n", "does not go with the earlier values in 'V'",
                false);
    log.refuses("top,mid\n1,2500 mV\n1,26\n", "does not go with", false);
    log.refuses("top,mid\n1.5,2.5\n1.a,2.6\n", "'1.a' is not a number", false);
    log.refuses("top,mid\n1.5k,2.5\n", "'1.5k' is not a number", false);
    log.sensors[0].gain = 2;
    log.gives("top,mid\n900 mV,1\n1.1 V,1\n", "not converting", "900,1\n1100,1\n");
}

TEST_CASE("named values are read as programs print them") {
    const RuleLog log;
    for (const char* form :
         {"top = A, mid = B", "Top:\tA\tMid:\tB", "top,A,mid,B", "top A V mid B V",
          "top=A | mid=B | ok=true", "[12.5] top:A mid:B", "2024-01-31 10:00:00 top=A mid=B",
          "I (312) rig: top=A mid=B",
          R"({"id": "a,\"b", "top": A, "x": {"top": [1, NaN]}, "mid": "B"})",
          "{'mid': B, 'top': A}", R"(rig,site=a\ b top=A,n=3i,s="x, y",mid=B 1700000000)",
          ">top:17:A\u00A7V|g\n>mid:17:B", "t: 7\ntop: A\nmid: B\n", "rig top=A 1\nrig mid=B 1",
          "[A, B]"}) {
        const std::string line = std::string(form) + "\n";
        const auto with = [&](const char* top, const char* mid) {
            return replaced(replaced(line, "A", top), "B", mid);
        };
        log.gives(with("1.5", "2.5") + with("1.6", "2.6"));
    }
    RuleLog({"adc.v[1]", "adc.v[0]"})
        .gives("{\"adc\":{\"v\":[2.5,1.5]}}\n{\"adc\":{\"v\":[2.6,1.6]}}\n");
    log.gives("{\"top\":null,\"mid\":2}\n", "", "nan,2\n");
    log.gives("top=10 mid=10\nt,top,mid\n0,1.5,2.5\n1,1.6,2.6\n", "log:1: ");
    log.gives("top: 10 V\nmid: 10 V\n\nt,top,mid\n0,1.5,2.5\n1,1.6,2.6\n", "log:1: ");
    log.gives("top:1.5,mid:2.5\nwifi:up,rssi:-60\ntop:1.6,mid:2.6\n", "log:2: ");
    log.refuses("{\"a\":1,\"mid\":2}\n", "missing column 'top'; the row has 'a'");
}

TEST_CASE("a lost line costs a frame of several lines, and no later one") {
    RuleLog log;
    log.options.skip_bad_rows = true;
    log.gives(">top:1.5\n>mid:2.5\n>top:8\n>top:1.6\n>mid:2.6\n", "log:3: short row");
    log.gives(">top:1.5\n>mid:2.5\n>mid:9\n>top:1.6\n>mid:2.6\n", "log:3: short row");
    log.gives(">mid:2.5\n>top:1.5\n>mid:2.6\n>top:1.6\n", "taken to start with 'mid'");
}

TEST_CASE("a last line with no line end is whole if it is written like the others") {
    const std::vector<Sensor> sensors = RuleLog().sensors;
    const std::string text = "top,mid\n1.5,2.50\n1.6,2.60";
    CHECK(read_log(text, false, sensors).warnings.empty());
    CHECK(contains(read_log(text, true, sensors).warnings, "may be cut short"));
    const RuleLog log;
    log.gives("top,mid\n1.5,2.50\n1.6,2.6", "log:3: the last line has no line end");
    log.gives("top,mid\n1,25\n1,26", "may be cut short", "1,25\n1,26\n");
    log.gives("top,mid\n1.5,2.5\n1.6,2.6\n1.", "cut-off last line");
    log.gives("{\"top\":1.5,\"mid\":2.5}\n{\"top\":1.6,\"mid\":2.6}");
}

TEST_CASE("differences and sums are found as simulators write them") {
    RuleLog log;
    log.sensors = io::sensors_on({"v(a,b)", "i(R1)+i(mA)"});
    log.gives("\"v(a,b)\",i(R1)+i(mA)\n" + std::string(two_frames));
    log.gives("V(a, b),I(R1) + I(mA)\n" + std::string(two_frames));
    log.gives("time\tV(a,b)\tI(R1)+I(mA)\n0\t1.5\t2.5\n1\t1.6\t2.6\n");
    log.gives(" time v(a)-v(b) @r1[i]+@ma[i]\n 0 1.5 2.5\n 1 1.6 2.6\n");
    log.sensors = io::sensors_on({"j(a)", "v(a)", "j(a)"});
    log.sensors[1].value = 5;
    log.gives("j(a),j(a)\n" + std::string(two_frames));
}

TEST_CASE("a reader says which sensors a log has columns for") {
    const auto wired = [](const std::string& log, const io::LogOptions& options = {}) {
        io::LogReader reader(
            std::make_unique<io::Source>(log, "log"), io::sensors_on({"v(a)", "v(b)", "i(R1)"}),
            options, [](const std::string&) {}, io::Wired::as_logged);
        std::string found;
        for (const Sensor& sensor : reader.sensors()) {
            found += sensor.channel + " ";
        }
        return found + io::number_row(reader.next()->readings);
    };
    CHECK(wired("This is a log\nt,i(R1),v(a)\n0,2,1\n") == "v(a) i(R1) 1,2\n");
    CHECK(wired("i(R1)=2 v(b)=1\n") == "v(b) i(R1) 1,2\n");
    CHECK(wired(">v(b):1\n>i(R1):2\n>v(b):3\n>i(R1):4\n") == "v(b) i(R1) 1,2,3,4\n");
    CHECK(wired("0,1\n", {{"t", "v(b)"}}) == "v(b) 1\n");
    CHECK(wired("1,2,3\n") == "v(a) v(b) i(R1) 1,2,3\n");
    CHECK(contains(refusal_of([&] { wired("t,x\n0,1\n"); }), "names none of the channels"));
    const std::string narrow = "1,2\n";
    CHECK(contains(refusal_of([&] {
                       io::LogReader(
                           std::make_unique<io::Source>(narrow, "log"),
                           RuleLog({"#3", "#4"}).sensors, {}, [](const std::string&) {},
                           io::Wired::as_logged);
                   }),
                   "it has none of the sensors' columns"));
}

TEST_CASE("runs and gaps are found in the time column") {
    CHECK(breaks_in("t,top\n0,1\n1,1\n2,1\n9,1\n10,1\n0,1\n1,1\n") == "---g-r-");
    CHECK(breaks_in("top\n1\n1\ntop\n1\n") == "--r");
    CHECK(breaks_in("t top\n0 1\n\f\nt top\n1 1\n") == "--");
    // A coarse clock, and a simulator that doubles its step.
    CHECK(breaks_in("t,top\n0,1\n0,1\n1,1\n1,1\n3,1\n7,1\n15,1\n") == "-------");
    CHECK(breaks_in("Date,Time,top\n1/2/24,23:59:58,1\n1/2/24,23:59:59,1\n1/3/24,00:00:00,1\n1/3/"
                    "24,00:01:00,1\n") == "---g");
    CHECK(breaks_in("t,top\n0,1\n1,1\n11,1\n21,1\n31,1\n41,1\n") == "--gg--");
    CHECK(io::time_in("2024-02-29T12:00:01.5Z") == 1709208001.5);
    CHECK(io::time_in("5/1/2024 01:00:00:250 PM") == doctest::Approx(46800.25).epsilon(1e-12));
}

} // namespace diracflow::test
