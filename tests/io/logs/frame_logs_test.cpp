#include "io/limits.hpp"
#include "io/logs/read_log.hpp"
#include "support/sandbox.hpp"

#include <doctest/doctest.h>

#include <cmath>

namespace diracflow::test {
namespace {

const char* const log_header = "v(b),i(R1),i(V1)\n";
const char* const log_frames = "1.5,0.25,-2\n3.125,0.5,-4\n";

void check_log(const std::string& bytes, const std::vector<Sensor>& sensors = log_sensors(),
               const std::string& expected = log_frames) {
    for (const bool live : {false, true}) {
        INFO(bytes, live ? " live" : " as a file");
        const LogResult result = read_log(bytes, live, sensors);
        CHECK(result.frames == expected);
        CHECK(!contains(result.warnings, "the frame is lost"));
    }
}

} // namespace

TEST_CASE("a frame log reads alike in every spelling") {
    for (const std::string header : {log_header, ""}) {
        for (const auto& spelling : table_spellings(header + log_frames)) {
            INFO(spelling.first);
            check_log(spelling.second);
        }
    }
    check_log("I(v1),time,V(B),note,i(r1)\n-2,0,+1.5,x,.25\nI(v1),time,V(B),note,i(r1)\n\u22124,1,"
              "3125e-3,,0.5\n");
    check_log("t,v(b),i(R1),i(V1)\ns,-,-,-\n0,1.5,0.25,-2\n1,3.125,0.5,-4\n");
    check_log("1,5;2.5e-1;-2\n3,125;0,5;-4\n");
    check_log("# v(b) i(R1) i(V1)\n1.5 0.25 -2\n3.125 0.5 -4\n");
    check_log("2024-01-31 10:00:00,1.5,0.25,-2\n2024-01-31 10:00:01,3.125,0.5,-4\n");
    check_log("t,v(b),i(R1),i(V1)\n0,1.5,0.25,-2\n1,3.125,0.5,-4\nTotal,4.625,0.75,-6\n");
}

TEST_CASE("ngspice wrdata is read with and without names") {
    const std::string names = " time            v(b)            @R1[i]          v1#branch      \n";
    const std::string first = " 0.00000000e+00  1.50000000e+00  2.50000000e-01 -2.00000000e+00 \n";
    const std::string second = " 1.00000000e-03  3.12500000e+00  5.00000000e-01 -4.00000000e+00 \n";
    check_log(names + first + names + second);
    const std::string bare = " 0.0e+00  1.5e+00  0.0e+00  2.5e-01  0.0e+00 -2.0e+00 \n"
                             " 1.0e-03  3.125e+00  1.0e-03  5.0e-01  1.0e-03 -4.0e+00 \n";
    check_log(bare);
    check_log(" time b time @r1[i] time i(V1)\n" + bare);
    CHECK(contains(read_log(bare, false, io::sensors_on({"a", "b", "c", "d", "e", "f"})).frames,
                   "short row: it has 3 of"));
    CHECK(contains(read_log(first + second).frames,
                   "log:1: long row: it has 4 numbers for the plan's 3"));
    CHECK(contains(read_log(names + first + replaced(second, "5.00000000e-01", "0.25")).warnings,
                   "savecurrents"));
}

TEST_CASE("an LTspice export is read across its steps") {
    check_log("time\tV(b)\tI(R1)\tI(V1)\r\nStep Information: R=1K  (Run: "
              "1/2)\r\n0.000e+000\t1.5e+000\t2.5e-001\t-2e+000\r\n"
              "Step Information: R=2K  (Run: 2/2)\r\n0.000e+000\t3.125e+000\t5e-001\t-4e+000\r\n");
}

TEST_CASE("a Keysight log is read by channel number or name") {
    const std::string log =
        "Name:,Bench 4\nOwner:,lab\nAcquisition Date:,5/1/2024 9:00:00 AM\nTotal Channels:,3\n"
        "Channel,Name,Function,Range,Resolution,Scale,Gain,Offset\n101,top,DC "
        "Voltage,Auto,5.5,False,1,0\n"
        "102,,DC Voltage,Auto,5.5,False,1,0\n121,,DC Current,Auto,5.5,False,1,0\nScan  "
        "Control:,Start Action:,Immediately\n"
        "Scan,Time,101 <top> (VDC),Alarm 101,102 (VDC),Alarm 102,121 (ADC),Alarm 121\n"
        "1,5/1/2024 09:00:00:015,+1.50000000E+00,0,+2.5E-01,0,-2.0E+00,0\n"
        "2,5/1/2024 09:00:01:015,+3.12500000E+00,0,+5.0E-01,0,-4.0E+00,0\n";
    check_log(log, log_sensors({"101", "102", "121"}));
    check_log(replaced(replaced(log, ",", ";"), ".", ","),
              log_sensors({"top", "102 (VDC)", "121"}));
    CHECK(contains(read_log(log, false, log_sensors({"101", "102", "122"})).frames,
                   "log:10: missing column '122' for i(V1)"));
}

TEST_CASE("a LabVIEW file is read across its segments") {
    const std::string segment =
        "\t\nChannels\t3\t\t\t\nSamples\t1\t1\t1\t\nY_Unit_Label\tVolts\tmA\tAmps\t\n"
        "X0\t0,0E+0\t0,0E+0\t0,0E+0\t\nDelta_X\t1,000\t1,000\t1,000\t\n***End_of_Header***"
        "\t\t\t\t\n"
        "X_Value\tv(b)\ti(R1)\ti(V1)\tComment\n";
    const std::string log = "LabVIEW "
                            "Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t,"
                            "\nTime\t17:18:18,93\n"
                            "***End_of_Header***\t\n" +
                            segment + "0,000\t1,500\t250,000\t-2,000\tstart\n" + segment +
                            "\t3,125\t500,000\t-4,000\n";
    check_log(log);
    check_log(replaced(replaced(replaced(log, ",", "."), "\t", ","), "Tab", "Comma"));
    CHECK(!contains(read_log(log).warnings, "ambiguous"));
    CHECK(contains(read_log(log + replaced(segment, "mA", "A")).frames, "a unit changes here"));
}

TEST_CASE("a Campbell TOA5 file is read with its four header rows") {
    const std::string head =
        "\"TOA5\",\"Shed\",\"CR1000\",\"1234\",\"Std.32\",\"CPU:a.CR1\",\"55\",\"Fast\"\n"
        "\"TIMESTAMP\",\"RECORD\",\"SE(1)\",\"SE(2)\",\"Shunt\"\n\"TS\",\"RN\",\"mV\",\"\","
        "\"A\"\n\"\",\"\",\"Smp\",\"Smp\",\"Avg\"\n";
    check_log(head + "\"2024-05-01 09:00:00\",0,1500,0.25,-2\n" + head +
                  "\"2024-05-01 09:00:01\",1,3125,\"NAN\",-4\n",
              log_sensors({"SE(1)", "SE(2)", "Shunt"}), "1.5,0.25,-2\n3.125,nan,-4\n");
}

TEST_CASE("Arduino output is read with labels and a cut-off first line") {
    check_log("25,-7,\r\n1.5,0.25,-2,\r\n3.125,0.5,-4,\r\n");
    check_log("5\t-7\n1.5\t0.25\t-2\n3.125\t0.5\t-4\n");
    check_log("Ready\n1.5 0.25 -2\nReady\n3.125 0.5 -4\n");
    check_log("1):9,i(V1):9\nv(b):1.5,i(R1):0.25,i(V1):-2,\ni(V1):-4,v(b):3.125,i(R1):0.5\n");
    check_log("s:7 a: 1.5 b: 0.25 c: -2\nms:8\ta:3.125\tb:0.5\tc:-4\n",
              log_sensors({"a", "b", "c"}));
    check_log("nan,ovf,1\ninf,-inf,2\n", log_sensors(), "nan,nan,1\nnan,nan,2\n");
    CHECK(contains(read_log("a:1,b:2,c:3\na:1,b:2,c:3\n").frames, "missing columns 'v(b)'"));
}

TEST_CASE("a PicoScope export is converted from its units unless a gain is given") {
    const std::string log = "Time,Channel A,Channel B,Channel "
                            "C\n(ms),(V),(mV),(V)\n\n-0.1,1.5,250,-2\n0.1,3.125,500,-∞\n";
    std::vector<Sensor> sensors = log_sensors({"Channel A", "Channel B", "Channel C"});
    check_log(log, sensors, "1.5,0.25,-2\n3.125,0.5,nan\n");
    CHECK(contains(read_log(log + replaced(log, "(mV)", "(V)"), true, sensors).frames,
                   "log:7: a unit changes here"));
    sensors[1].gain = 0.001;
    check_log(log, sensors, "1.5,250,-2\n3.125,500,nan\n");
    CHECK(contains(read_log(log, false, sensors).warnings, "log:2: not converting"));
    check_log("v(b) [mV],i(R1) (µA),i(V1)\n1500,250000,-2\n3125,500000,-4\n");
}

TEST_CASE("overload codes and empty cells are missing readings") {
    check_log("1.0,9.9E37\n", io::sensors_on({"a", "b"}), "1,nan\n");
    check_log("v(b) (mV),i(R1),i(V1)\n-9.9E37,9.91E37,1\n#N/A,,2\n", log_sensors(),
              "nan,nan,1\nnan,nan,2\n");
}

TEST_CASE("a garbled line ends a file and costs a live stream one frame") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"1.5,0.25", "short row: it has 2 of the 3 cells"},
        {"1.5,0.23.125,0.5,-4", "long row"},
        {"1.5,0.2x,-2", "column i(R1): '0.2x' is not a number"},
        {"1.5,\"0.25,-2", "a quote is never closed"},
        {"1.5,\"1,200\",-2", "column i(R1): '1,200' has a comma"},
        {std::string("\xFF\0\xFE", 3), "short row"}};
    for (const auto& entry : cases) {
        INFO(entry.first);
        const std::string log =
            log_header + replaced(log_frames, "\n3", "\n" + entry.first + "\n3");
        CHECK(contains(read_log(log).frames, "log:3: " + entry.second));
        CHECK(read_log(log, true).frames == log_frames);
        CHECK(contains(read_log(log, true).warnings, "log:3: " + entry.second));
    }
}

TEST_CASE("a first row with some of the numbered columns is a header") {
    const std::vector<Sensor> sensors = log_sensors({"101", "102", "121"});
    for (const std::string header : {"102,101,122\n", "102,101\n", "102 101 122\n"}) {
        for (const bool live : {false, true}) {
            CHECK(contains(read_log(header + log_frames, live, sensors).frames,
                           "log:1: missing column '121'"));
        }
    }
    check_log("102,101,121\n0.25,1.5,-2\n0.5,3.125,-4\n", sensors);
    check_log(log_frames, sensors);
    check_log("1 5\n", io::sensors_on({"v(1)", "v(2)"}), "1,5\n");
}

TEST_CASE("a row with the shape of a frame is never dropped silently") {
    for (const std::string& above :
         {std::string(), std::string(log_header), log_header + std::string(log_frames)}) {
        for (const std::string row : {"####,1,2\n", "####,####,####\n"}) {
            const std::string log = std::string(above).append(row).append(log_frames);
            INFO(log);
            CHECK(contains(read_log(log).frames, "'####"));
            const LogResult live = read_log(log, true);
            CHECK(contains(live.frames, log_frames));
            CHECK(contains(live.warnings, "'####"));
        }
        for (const std::string row : {"#1,2,3\n", "# 1,2,3\n"}) {
            const LogResult result = read_log(std::string(above).append(row).append(log_frames));
            CHECK(contains(result.frames, log_frames));
            CHECK(contains(result.warnings, "taken as a comment"));
        }
    }
    const std::string log = std::string(log_header) + log_frames;
    CHECK(contains(read_log(log + "-,-,-\n").warnings, "log:4: the row has no reading"));
    CHECK(read_log(log + "####\n# run 2, warm\n#a,b,c\n").warnings.empty());
}

TEST_CASE("a reset in the middle of a row costs a live stream one frame") {
    for (const std::string cut : {"3.2,", "3.2", "3.2,1,", ","}) {
        const std::string row = cut + log_header;
        const LogResult result =
            read_log(log_header + replaced(log_frames, "\n3", "\n" + row + "3"), true);
        CHECK(result.frames == log_frames);
        CHECK(contains(result.warnings, "log:3: "));
    }
}

TEST_CASE("start-up noise does not end a live stream") {
    using namespace std::string_literals;
    for (const std::string& noise :
         {"\0"s, "\xFF"s, "x\xF8\0"s, "\xFF\xFE\x12\r\n"s, "\xFE\xFF"s, "\xFF\xFE\0\0\n"s}) {
        CHECK(read_log(noise + log_header + log_frames, true).frames == log_frames);
    }
    CHECK(read_log("\xFF\xFE\x12\n1.5\n", true, io::sensors_on({"a"})).frames == "1.5\n");
    CHECK(contains(read_log("\0a,b,c\n1,2,3\n"s, true).frames, "missing columns"));
}

TEST_CASE("one live frame does not settle the decimal mark") {
    const LogResult result = read_log("3,5 2 0\n1.5 0.25 -2\n3.125 0.5 -4\n3,5 2 0\n", true);
    CHECK(result.frames == "3.5,2,0\n" + std::string(log_frames));
    CHECK(contains(result.warnings, "log:2: the decimal mark changes"));
    CHECK(contains(result.warnings, "log:4: column 1: '3,5' has a comma"));
    CHECK(read_log("1.5 2 0\n1,200 2 0\n", true).frames == "1.5,2,0\n");
}

TEST_CASE("a first label that is cut off keeps its column") {
    const LogResult result =
        read_log("me:1,v(b):1.5,i(R1):0.25,i(V1):-2\ntime:2,v(b):3.125,i(R1):0.5,i(V1):-4\n", true);
    CHECK(result.frames == log_frames);
    CHECK(result.warnings.empty());
}

TEST_CASE("the time stamps of the Arduino IDE are no readings") {
    const auto stamped = [](const std::string& log) {
        return "12:00:01.123 -> " + replaced(log, "\n", "\n12:00:01.223 -> ");
    };
    check_log(stamped(log_frames));
    check_log(stamped(std::string("Ready\n") + log_header + log_frames + log_header));
    check_log(stamped("v(b):1.5,i(R1):0.25,i(V1):-2\nv(b):3.125 i(R1):0.5 i(V1):-4\n"));
}

TEST_CASE("columns are never guessed") {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"", "log: there are no frames"},
        {"v(b),i(R1)\n1,2\n", "log:1: missing column 'i(V1)'"},
        {"v(b),i(R1),i(V2)\n1,2,3\n", "log:1: missing column 'i(V1)'; the row has 'i(V2)'"},
        {"note,v(b),i(R1)\nx,1,2\n", "log:1: missing column 'i(V1)'"},
        {"a,b,c\n1,2,3\n", "log:1: missing columns 'v(b)', 'i(R1)', 'i(V1)'"},
        {"# a,b,c\n1,2,3\n", "log:1: missing columns"},
        {"# a b c\n1 2 3\n", "log:1: missing columns"},
        {"v(b),i(R1),i(V1),V(B)\n1,2,3,4\n", "log:1: duplicate column: columns 1 and 4"},
        {"0,1,2,3\n1,1,2,3\n", "log:1: long row"},
        {"v(b),i(R1),i(V1)\n1,2,3\ni(R1),v(b),i(V1)\n2,1,3\n", "log:3: the columns change here"},
        {"1,2,3\ni(R1),v(b),i(V1)\n2,1,3\n", "log:2: the columns change here"},
        {std::string(io::limits::preamble_lines + 1, '\n') + "1,2,3\n",
         "the limit on the lines above"}};
    for (const auto& entry : cases) {
        for (const bool live : {false, true}) {
            const std::string result = read_log(entry.first, live).frames;
            INFO(entry.first, " gives ", result);
            CHECK(contains(result, entry.second));
        }
    }
    CHECK(contains(read_log("1,x,3\n1,2,3\n").frames, "log:1: '1,x,3' is neither"));
    CHECK(contains(read_log("1\t2\t1,234\n").warnings, "ambiguous"));
    CHECK(contains(read_log(log_header + std::string(io::limits::row_cells, ',') + "1\n").frames,
                   "log:2: the row has more cells than the limit"));
}

TEST_CASE("written numbers read back exactly") {
    std::vector<std::vector<double>> frames;
    for (int k = -300; k < 37; ++k) {
        frames.push_back({std::sin(k) * std::pow(10.0, k), 1.0 / (k + 0.5), k * 0.1});
    }
    const std::string text = io::write_frames({"v(b)", "i(R1)", "i(V1)"}, frames);
    CHECK(io::parse_recording(text, "log", log_sensors(), WarningLog().warn).frames == frames);
    const std::vector<float> singles{0.1F, 16777216.0F, -1.17549435e-38F, std::nanf("")};
    std::string row;
    io::append_numbers(row, singles.data(), singles.size());
    CHECK(row == "0.1,16777216,-1.1754944e-38,nan");
}

} // namespace diracflow::test
