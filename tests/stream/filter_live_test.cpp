// What `diracflow filter` does when a live source fails.
#include "stream/filter_bridge.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cstdlib>
#include <future>
#include <random>

namespace diracflow::test {
namespace {

std::string raw_bridge_frame(float top) {
    const std::vector<float> frame{top, 2, 1, 0, 0, 0, 0, 0, 0};
    return {reinterpret_cast<const char*>(frame.data()), frame.size() * sizeof(float)};
}

} // namespace

TEST_CASE("a live capture that ends in an error is kept") {
    const FilterBridge box;
    box.write("log", box.header + box.frame + box.frame + "t," + box.header);
    const std::string capture = "cat log | diracflow filter p.plan -o out.csv";
    const Outcome outcome = box.shell(capture);
    CHECK(outcome.code == 1);
    CHECK(contains(outcome.err, "the frames so far are in out.csv"));
    CHECK(cells_under("v(top)", box.read("out.csv")).size() == 2);
    box.write("out.csv", "old");
    CHECK(box.shell(capture).code == 1);
    CHECK(box.read("out.csv") == "old");
    CHECK(cells_under("v(top)", box.ok("cat out.csv.*.part")).size() == 2);
    CHECK(box.shell("echo a,b | diracflow filter p.plan -o none.csv").code == 1);
    CHECK(box.shell("ls none.csv*").code != 0);
}

TEST_CASE("an unplugged port is reported, and its unfinished line is left out") {
    const FilterBridge box;
    const int port = posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC);
    REQUIRE((port >= 0 && grantpt(port) == 0 && unlockpt(port) == 0));
    const std::string name = ptsname(port);
    box.ok("stty raw -echo <" + name);
    const std::string text = box.header + box.frame + box.frame.substr(0, box.frame.size() - 2);
    REQUIRE(write(port, text.data(), text.size()) == static_cast<ssize_t>(text.size()));
    auto filtering = std::async(std::launch::async, [&] {
        return box.shell("timeout 60 diracflow filter p.plan " + name + " -o out.csv");
    });
    // The cable is pulled once the frame has been written.
    const Sandbox watcher;
    watcher.ok("timeout 60 sh -c 'until [ \"$(cat " + box.path("") +
               "*.part 2>/dev/null | wc -l)\" = 2 ]; do sleep 0.05; done'");
    close(port);
    const Outcome outcome = filtering.get();
    CHECK(outcome.code == 1);
    CHECK(contains(outcome.err, "it was unplugged"));
    CHECK(contains(outcome.err, "the last line is cut off"));
    CHECK(cells_under("v(top)", box.read("out.csv")).size() == 1);
}

TEST_CASE("noise from a wrong baud rate is reported while it goes on") {
    const FilterBridge box;
    std::mt19937 random(1);
    std::string noise;
    while (noise.size() < 200) {
        noise += "\x80\xF8\xFE\x78\x1E\xE0\x66\x06"[random() % 8];
    }
    box.write("noise", noise);
    // With no line end in it, and the port still open.
    const Outcome outcome =
        box.shell("mkfifo in err; timeout 60 diracflow filter p.plan <in 2>err & exec 3>in 4<err; "
                  "cat noise >&3; "
                  "read -r line <&4; echo \"$line\"; exec 3>&-; cat <&4 >&2; wait $!");
    CHECK(contains(outcome.out, "check its baud rate"));
    CHECK(contains(outcome.err, "error: standard input: found only noise"));
    CHECK(outcome.code == 1);
}

TEST_CASE("a marker finds the frames again after any byte is lost or added") {
    const FilterBridge box;
    const std::string marker = "\xFF\xFF\xFF\x7F";
    const std::size_t whole = raw_bridge_frame(0).size() + marker.size();
    // Every fourth frame is damaged, each at another byte.
    std::string sent;
    std::string clean;
    for (std::size_t k = 0; k < 8 * whole; ++k) {
        const std::string frame = raw_bridge_frame(static_cast<float>(k));
        std::string bytes = frame + marker;
        const std::size_t at = k / 4 % whole;
        const bool loses = k < 4 * whole;
        // A byte that is added in front of a frame costs that frame. A spoiled marker also costs
        // the next.
        const bool spoils_marker = at >= frame.size() + (loses ? 0 : 1);
        if (k % 4 == 1) {
            bytes = loses ? bytes.erase(at, 1) : bytes.insert(at, 1, '\x11');
        } else if (k % 4 != 2 || !spoils_marker) {
            clean += frame;
        }
        sent += bytes;
    }
    box.write("sent", sent);
    box.write("clean", clean);
    const std::string expected = box.ok("diracflow filter p.plan clean --raw");
    CHECK((box.ok("diracflow filter p.plan sent --raw --marker ffffff7f") == expected));
    CHECK(
        (box.ok("dd if=sent bs=7 | diracflow filter p.plan --raw --marker '0xFF 0xFF 0xFF 0x7F'") ==
         expected));
    CHECK(box.shell("diracflow filter p.plan sent --raw --marker ffffff7f --strict").code == 1);
    CHECK(contains(box.shell("diracflow filter p.plan sent --raw --marker A55A").err,
                   "error: sent: found no frame"));
    CHECK(box.shell("diracflow filter p.plan sent --raw --marker A5F").code == 2);
    CHECK(box.shell("diracflow filter p.plan sent --marker A5").code == 2);
}

} // namespace diracflow::test
