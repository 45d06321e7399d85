// The TOML cluster file. Version 1 is kept for good: keys may be added, and none may change its meaning.
#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cmath>

// toml++ otherwise takes its assertions for granted in a release build, and malformed text can falsify them.
#pragma push_macro("NDEBUG")
#undef NDEBUG
#define TOML_ASSERT(condition) static_cast<void>(0)
#define TOML_ENABLE_FORMATTERS 0
#include <toml++/toml.h>
#pragma pop_macro("NDEBUG")

#include "config_text.hpp"
#include "host_list.hpp"
#include "support/refuse.hpp"
#include "tram/netconfig/options.hpp"

namespace tram {
namespace {

using detail::excerpt;

constexpr std::size_t max_file_bytes = std::size_t{1} << 20;
// This also bounds how deep dotted keys can make the parser recurse.
constexpr std::size_t max_line_bytes = 4096;

/// One key and its value.
class Setting {
 public:
  Setting(const std::string& path, const toml::key& key, const toml::node& value)
      : path_(path), key_(key), value_(value) {}

  [[nodiscard]] std::string_view key() const { return key_.str(); }
  [[nodiscard]] const toml::node& value() const { return value_; }

  [[noreturn]] void refuse(const std::string& why) const {
    detail::refuse_line(path_, key_.source().begin.line, excerpt(key()) + " " + why);
  }
  [[noreturn]] void unknown(const std::string& known) const {
    detail::refuse_line(path_, key_.source().begin.line, "unknown key " + excerpt(key()) + "; " + known);
  }

  [[nodiscard]] int integer(int least, int most) const {
    const auto* number = value_.as_integer();
    if (!number || number->get() < least || number->get() > most) {
      refuse(fmt::format("must be a whole number from {} to {}", least, most));
    }
    return static_cast<int>(number->get());
  }
  [[nodiscard]] double positive() const {
    const double number = value_.is_number() ? value_.value_or(0.0) : 0;
    if (!(std::isfinite(number) && number > 0)) refuse("must be a positive number");
    return number;
  }
  [[nodiscard]] std::chrono::milliseconds seconds() const {
    const auto limit = detail::time_limit(positive());
    if (!limit) refuse("must be a number of seconds, from 0.001 to a year");
    return *limit;
  }
  [[nodiscard]] bool boolean() const {
    if (!value_.is_boolean()) refuse("must be true or false");
    return value_.value_or(false);
  }
  [[nodiscard]] std::string text() const { return text_of(value_, "must be a string"); }
  [[nodiscard]] std::vector<std::string> texts() const {
    const std::string why = R"(must be a list of strings, such as ["-p", "2222"])";
    if (!value_.is_array()) refuse(why);
    std::vector<std::string> result;
    for (const auto& item : *value_.as_array()) result.push_back(text_of(item, why));
    return result;
  }
  [[nodiscard]] std::vector<Setting> table() const {
    if (!value_.is_table()) refuse("must be a table");
    return of(path_, *value_.as_table());
  }

  /// A table's settings, in the file's order, so that the first mistake is the one reported.
  static std::vector<Setting> of(const std::string& path, const toml::table& table) {
    std::vector<std::pair<const toml::key*, const toml::node*>> entries;
    for (auto&& [key, value] : table) entries.emplace_back(&key, &value);
    std::sort(entries.begin(), entries.end(),
              [](const auto& a, const auto& b) { return a.first->source().begin < b.first->source().begin; });
    std::vector<Setting> settings;
    settings.reserve(entries.size());
    for (const auto& [key, value] : entries) settings.emplace_back(path, *key, *value);
    return settings;
  }

 private:
  [[nodiscard]] std::string text_of(const toml::node& node, const std::string& why) const {
    if (!node.is_string()) refuse(why);
    const std::string& text = node.as_string()->get();
    if (text.find('\0') != std::string::npos) refuse("must not hold a zero byte");
    return text;
  }

  const std::string& path_;
  const toml::key& key_;
  const toml::node& value_;
};

void read_ports(const Setting& setting, Host& host) {
  const auto* range = setting.value().as_array();
  if (range && range->size() == 2 && range->is_homogeneous(toml::node_type::integer)) {
    const auto first = (*range)[0].value_or(std::int64_t{0});
    const auto last = (*range)[1].value_or(std::int64_t{0});
    host.first_port = static_cast<int>(first);
    host.last_port = static_cast<int>(last);
    if (1 <= first && first <= last && last <= 65535) return;
  }
  setting.refuse("must be the first and the last port, such as [40000, 40099]");
}

void read_environment(const Setting& table, Host& host) {
  for (const Setting& variable : table.table()) {
    const auto name = variable.key();
    const bool plain =
        std::all_of(name.begin(), name.end(), [](unsigned char c) { return std::isalnum(c) || c == '_'; });
    if (!plain || name.empty() || std::isdigit(static_cast<unsigned char>(name[0]))) {
      variable.refuse("is not the name of an environment variable");
    }
    const auto* number = variable.value().as_integer();
    host.environment[std::string(name)] = number ? std::to_string(number->get()) : variable.text();
  }
}

/// Applies a key that a host and [defaults] both take.
void read_host_setting(const Setting& setting, Host& host) {
  const auto key = setting.key();
  if (key == "nodes") {
    host.nodes = setting.integer(1, detail::max_nodes);
  } else if (key == "threads") {
    host.threads = setting.integer(1, detail::max_threads);
  } else if (key == "weight") {
    host.weight = setting.positive();
  } else if (key == "user") {
    Host trial;
    if (!detail::set_login(trial, setting.text() + "@host")) setting.refuse("is not a user's name");
    host.user = trial.user;
  } else if (key == "ssh_options") {
    host.ssh_options = setting.texts();
  } else if (key == "address" || key == "interface") {
    host.address = setting.text();
  } else if (key == "ports") {
    read_ports(setting, host);
  } else if (key == "program") {
    host.program = setting.text();
  } else if (key == "environment") {
    read_environment(setting, host);
  } else {
    setting.unknown(
        "a host has a name, and like [defaults] may have nodes, threads, weight, user, ssh_options, address, "
        "interface, ports, program and environment");
  }
}

Host read_host(const std::string& path, const toml::table& table, Host host) {
  for (const Setting& setting : Setting::of(path, table)) {
    if (setting.key() == "interface" && table.contains("address")) setting.refuse("cannot be given with 'address'");
    if (setting.key() != "name") {
      read_host_setting(setting, host);
    } else if (!detail::set_login(host, setting.text())) {
      setting.refuse("is not a host's name: " + excerpt(setting.text()));
    }
  }
  const std::size_t line = table.source().begin.line;
  if (host.name.empty()) detail::refuse_line(path, line, "this host has no 'name'");
  if (host.first_port != 0 && host.last_port - host.first_port + 1 < host.nodes) {
    detail::refuse_line(path, line,
                        fmt::format("'ports' must hold a port for each of this host's {} nodes", host.nodes));
  }
  return host;
}

std::vector<Host> read_hosts(const std::string& path, const Setting& list, const Host& defaults) {
  if (!list.value().is_array_of_tables()) list.refuse("must be a list of tables: begin each host with [[host]]");
  std::vector<Host> hosts;
  int nodes = 0;
  for (const auto& entry : *list.value().as_array()) {
    hosts.push_back(read_host(path, *entry.as_table(), defaults));
    nodes += hosts.back().nodes;
    if (nodes > detail::max_nodes) {
      detail::refuse_line(path, entry.source().begin.line,
                          fmt::format("a machine has at most {} 'nodes'", detail::max_nodes));
    }
  }
  return hosts;
}

toml::table parse_toml(const std::string& path, std::string_view text) {
  std::size_t number = 0;
  for (const auto line : detail::split_at(text, '\n')) {
    ++number;
    if (line.size() > max_line_bytes)
      detail::refuse_line(path, number, fmt::format("the line is longer than {} bytes", max_line_bytes));
  }
  try {
    return toml::parse(text);
  } catch (const toml::parse_error& error) {
    const auto lines = detail::split_at(text, '\n');
    const std::size_t line = std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
    detail::refuse_line(path, line, fmt::format("{}, in {}", error.description(), excerpt(lines[line - 1])));
  }
}

MachineOptions read_toml(const std::string& path, std::string_view text) {
  const toml::table root = parse_toml(path, text);
  const auto settings = Setting::of(path, root);
  // A later version's keys are not mistakes, so the version is looked at first.
  for (const Setting& setting : settings) {
    if (setting.key() == "version" && setting.value().value_exact<std::int64_t>() != 1) {
      setting.refuse("must be 1, the only version of the cluster file that this Tram reads");
    }
  }
  MachineOptions options;
  Host defaults;
  const Setting* hosts = nullptr;
  for (const Setting& setting : settings) {
    const auto key = setting.key();
    if (key == "encrypt") {
      options.encrypt = setting.boolean();
    } else if (key == "node_timeout") {
      options.node_timeout = setting.seconds();
    } else if (key == "launch_timeout") {
      options.launch_timeout = setting.seconds();
    } else if (key == "min_hosts") {
      options.min_hosts = setting.integer(1, detail::max_nodes);
    } else if (key == "restarts") {
      options.restarts = setting.integer(0, detail::max_nodes);
    } else if (key == "elastic") {
      options.elastic = setting.boolean();
    } else if (key == "defaults") {
      for (const Setting& inner : setting.table()) read_host_setting(inner, defaults);
    } else if (key == "host") {
      hosts = &setting;
    } else if (key != "version") {
      setting.unknown(
          "a cluster file has version, encrypt, node_timeout, launch_timeout, min_hosts, restarts, elastic, "
          "[defaults] and [[host]]");
    }
  }
  if (!hosts) detail::refuse(path + ": the file names no hosts; begin each with [[host]]");
  options.hosts = read_hosts(path, *hosts, defaults);
  if (std::any_of(options.hosts.begin(), options.hosts.end(), [](const Host& host) { return host.weight != 1; })) {
    options.map = Map::weighted();
  }
  return options;
}

/// TOML begins with a table or `key =`, and a hostfile with a host's name.
bool is_toml(const std::string& path, std::string_view text) {
  if (path.ends_with(".toml")) return true;
  for (const auto line : detail::split_at(text, '\n')) {
    const auto words = detail::split_words(line.substr(0, line.find('#')));
    if (words.empty()) continue;
    return words[0].starts_with('[') || words[0].find('=') != std::string_view::npos ||
           (words.size() > 1 && words[1].starts_with('='));
  }
  return false;
}

}  // namespace

MachineOptions read_cluster_file(const std::string& path) {
  std::string text = detail::read_config_text(path, "cluster file", max_file_bytes);
  if (is_toml(path, text)) return read_toml(path, text);
  MachineOptions options;
  options.hosts = detail::parse_hostfile(path, std::move(text));
  return options;
}

}  // namespace tram
