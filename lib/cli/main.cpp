// Parses the command line, and turns errors into messages and exit codes.
#include "base/text.hpp"
#include "cli/commands.hpp"

#include <diracflow/design/error.hpp>

#include <CLI/CLI.hpp>

#include <charconv>
#include <cmath>
#include <map>
#include <new>

namespace diracflow::cli {
namespace {

constexpr int exit_bad_data = 1;
constexpr int exit_bad_usage = 2;

void assign(const std::string& text, std::string& value) {
    value = text;
}

void assign(const std::string& text, double& value) {
    static const std::map<std::string, std::string> exponents{
        {"", ""},     {"f", "e-15"}, {"p", "e-12"}, {"n", "e-9"}, {"u", "e-6"}, {"µ", "e-6"},
        {"μ", "e-6"}, {"m", "e-3"},  {"k", "e3"},   {"K", "e3"},  {"meg", "e6"}};
    const std::size_t first = text.rfind('+', 0) == 0 ? 1 : 0;
    const std::size_t last = text.find_last_of("0123456789.") + 1;
    std::string suffix = text.substr(last);
    if (!suffix.empty() && (suffix.back() == 'V' || suffix.back() == 'A')) {
        suffix.pop_back();
    }
    const auto exponent = exponents.find(suffix);
    if (last > first && exponent != exponents.end()) {
        // As an exponent, so that 5u and 5e-6 are the same double.
        const std::string number = text.substr(first, last - first) + exponent->second;
        const char* end = number.data() + number.size();
        const auto result = std::from_chars(number.data(), end, value);
        if (result.ec == std::errc() && result.ptr == end && std::isfinite(value)) {
            return;
        }
    }
    throw OptionError("'" + text + "' is not a number such as 0.01, 1e-2 or 10m");
}

void assign(const std::string& text, std::optional<double>& value) {
    assign(text, value.emplace());
}

void assign(const std::string& text, std::uint64_t& value) {
    const char* end = text.data() + text.size();
    const auto result = std::from_chars(text.data(), end, value);
    if (result.ec != std::errc() || result.ptr != end) {
        throw OptionError("'" + text + "' is not a whole number of 0 or more");
    }
}

template <class Item>
void assign(const std::string& text, std::vector<Item>& items) {
    items.clear();
    int depth = 0; // a comma inside brackets, as in v(a,b), belongs to its item
    for (std::size_t start = 0, at = 0; at <= text.size(); ++at) {
        depth += text[at] == '(' ? 1 : text[at] == ')' && depth > 0 ? -1 : 0;
        if (at == text.size() || (text[at] == ',' && depth == 0)) {
            assign(CLI::detail::trim_copy(text.substr(start, at - start)), items.emplace_back());
            start = at + 1;
        }
    }
}

void declare(CLI::App& app, const Option& option, bool* flag) {
    app.add_flag(option.names, *flag, option.help);
}

template <class Value>
void declare(CLI::App& app, const Option& option, Value* value) {
    const auto store = [&option, value, seen = false](const std::string& text) mutable {
        try {
            const auto choices = CLI::detail::split(option.value, '|');
            if (choices.size() > 1 && std::count(choices.begin(), choices.end(), text) == 0) {
                throw OptionError("'" + text + "' is not one of " + list_text(choices, 99));
            }
            // A repeat is harmless if it agrees, as when the options from `tune` are pasted in.
            const Value earlier = *value;
            assign(text, *value);
            if (std::exchange(seen, true) && *value != earlier) {
                throw OptionError("it is given twice, with different values");
            }
        } catch (const OptionError& error) {
            throw OptionError(option.names + ": " + error.what());
        }
    };
    app.add_option_function<std::string>(option.names, store, option.help)
        ->type_name(option.value)
        ->trigger_on_parse(option.names[0] == '-')
        ->required(option.required);
}

void add_command(CLI::App& app, const std::string& task, const Command& command, int& code) {
    CLI::App& subcommand = *app.add_subcommand(command.name, command.summary);
    subcommand.group(task)->footer("Example:\n  " + command.example);
    subcommand.callback([&] { code = command.run(); });
    for (const Option& option : command.options) {
        std::visit([&](auto* value) { declare(subcommand, option, value); }, option.destination);
    }
}

std::string usage_error(const CLI::App* app, const CLI::Error& error) {
    const std::vector<CLI::App*> chosen = app->get_subcommands();
    const std::string name = chosen.empty() ? "diracflow" : "diracflow " + chosen[0]->get_name();
    return "error: " + std::string(error.what()) + "\n`" + name + " --help` lists " +
           (chosen.empty() ? "the commands\n" : "its options, with an example\n");
}

int dispatch(int argc, char** argv) {
    CLI::App app("Cleans up sensor readings on networks, in real time.", "diracflow");
    app.set_version_flag("--version", "diracflow " DIRACFLOW_VERSION_TEXT);
    app.failure_message(usage_error);
    app.require_subcommand(0, 1);
    app.footer("Example:\n"
               "  diracflow design rig.cir --sigma-node 10m --sigma-edge 5u -o rig.plan\n"
               "  diracflow filter rig.plan log.csv -o clean.csv\n\n"
               "`diracflow COMMAND --help` lists a command's options.");
    int code = exit_bad_usage;
    const std::vector<Task> tasks = all_tasks();
    for (const Task& task : tasks) {
        for (const Command& command : task.commands) {
            add_command(app, task.title, command, code);
        }
    }
    try {
        app.parse(argc, argv); // runs the chosen command
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : exit_bad_usage;
    }
    if (app.get_subcommands().empty()) {
        say(app.help());
    }
    return code;
}

int report_failure(const std::string& cause, int code) {
    say("error: " + cause);
    return code;
}

} // namespace
} // namespace diracflow::cli

int main(int argc, char** argv) {
    using namespace diracflow::cli;
    try {
        return dispatch(argc, argv);
    } catch (const diracflow::OptionError& error) {
        return report_failure(error.what(), exit_bad_usage);
    } catch (const std::bad_alloc&) {
        return report_failure("out of memory. Try a smaller network or a shorter log",
                              exit_bad_data);
    } catch (const std::exception& error) {
        return report_failure(error.what(), exit_bad_data);
    }
}
