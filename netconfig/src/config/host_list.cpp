#include "host_list.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config_text.hpp"
#include "support/refuse.hpp"

namespace tram::detail {
namespace {

auto same_login(const Host& host) {
  return [&host](const Host& other) {
    return other.name == host.name && other.user == host.user && other.ssh_options == host.ssh_options;
  };
}

/// Blanks out comments, keeping the line ends.
void blank_comments(const std::string& path, std::string& text) {
  for (std::size_t i = 0; i < text.size(); ++i) {
    std::size_t end = 0;
    if (text[i] == '#' || text.compare(i, 2, "//") == 0) {
      end = std::min(text.find('\n', i), text.size());
    } else if (text.compare(i, 2, "/*") == 0) {
      end = text.find("*/", i + 2);
      if (end == std::string::npos) {
        refuse_line(path, 1 + std::count(text.data(), text.data() + i, '\n'), "this comment never ends");
      }
      end += 2;
    } else {
      continue;
    }
    std::replace_if(
        text.data() + i, text.data() + end, [](char c) { return c != '\n'; }, ' ');
  }
}

/// Applies the `key=value` settings that follow a host's name.
void read_settings(const std::string& path, std::size_t line, const std::vector<std::string_view>& words, Host& host) {
  int max_slots = 0;
  for (std::size_t k = 1; k < words.size(); k += 2) {
    const auto key = words[k];
    const auto value = k + 1 < words.size() ? words[k + 1] : "";
    const bool slots = key == "slots" || key == "cpu" || key == "count";
    if (slots || key == "max_slots" || key == "max-slots") {
      const auto count = parse_integer(value, 1, max_threads);
      if (!count) {
        refuse_line(path, line, fmt::format("'{}' must be from 1 to {}, not {}", key, max_threads, excerpt(value)));
      }
      (slots ? host.threads : max_slots) = count.value_or(0);
    } else if (key == "username" || key == "user-name" || key == "user_name") {
      if (!is_plain_word(value)) refuse_line(path, line, excerpt(value) + " is not a user's name");
      host.user = value;
    } else if (key == "port") {
      if (!parse_integer(value, 1, 65535)) refuse_line(path, line, "'port' must be from 1 to 65535");
      host.ssh_options = {"-p", std::string(value)};
    } else {
      refuse_line(path, line, "unknown key " + excerpt(key) + "; a hostfile has slots, max_slots, username and port");
    }
  }
  if (host.threads == 0) host.threads = max_slots;
  if (max_slots != 0 && host.threads > max_slots) refuse_line(path, line, "'slots' is greater than 'max_slots'");
}

}  // namespace

// Older versions of ssh paste names into the shell commands of a ProxyCommand or a Match.
bool is_plain_word(std::string_view word) {
  return !word.empty() && word.size() <= 255 && word.front() != '-' &&
         word.find_first_of("'\"`$\\;&|<>(){}*?") == std::string_view::npos &&
         std::none_of(word.begin(), word.end(), [](unsigned char c) { return c <= ' ' || c == 0x7F; });
}

bool set_login(Host& host, std::string_view login) {
  const std::size_t at = login.rfind('@');
  if (at != std::string_view::npos) {
    host.user = login.substr(0, at);
    if (!is_plain_word(host.user)) return false;
    login.remove_prefix(at + 1);
  }
  if (login.starts_with('[') && login.ends_with(']') && login.find(':') != std::string_view::npos)
    login = login.substr(1, login.size() - 2);
  host.name = login;
  return is_plain_word(login);
}

std::vector<Host> parse_host_list(std::string_view list) {
  const auto refuse_list = [](const std::string& why) { refuse("--hosts: " + why); };
  const auto items = split_at(list, ',');
  if (items.size() > max_nodes) refuse_list(fmt::format("a machine has at most {} nodes", max_nodes));
  std::vector<Host> hosts;
  for (const auto item : items) {
    Host host;
    auto login = item;
    // More colons make an IPv6 address, which needs brackets before its threads.
    if (std::count(item.begin(), item.end(), ':') == 1 || item.find("]:") != std::string_view::npos) {
      login = item.substr(0, item.rfind(':'));
      host.threads = parse_integer(item.substr(login.size() + 1), 1, max_threads).value_or(0);
      if (host.threads == 0)
        refuse_list(fmt::format("{} must end in a number of threads, from 1 to {}", excerpt(item), max_threads));
    }
    if (!set_login(host, login)) refuse_list(excerpt(item) + " is not a host's name");
    const auto earlier = std::find_if(hosts.begin(), hosts.end(), same_login(host));
    if (earlier != hosts.end() && earlier->threads == host.threads) {
      ++earlier->nodes;
    } else {
      hosts.push_back(std::move(host));
    }
  }
  return hosts;
}

std::vector<Host> parse_hostfile(const std::string& path, std::string text) {
  blank_comments(path, text);
  std::vector<Host> hosts;
  std::vector<std::string> excluded;
  std::size_t number = 0;
  for (const auto line : split_at(text, '\n')) {
    ++number;
    const auto words = split_words(line, " \t=");
    if (words.empty()) continue;
    const bool exclude = words[0].starts_with('^');
    Host host;
    if (!set_login(host, words[0].substr(exclude ? 1 : 0))) {
      refuse_line(path, number, excerpt(words[0]) + " is not a host's name");
    }
    if (std::count(host.name.begin(), host.name.end(), ':') == 1) {
      refuse_line(path, number, excerpt(words[0]) + " is not a host's name; write 'HOST slots=N'");
    }
    read_settings(path, number, words, host);
    const auto earlier = std::find_if(hosts.begin(), hosts.end(), same_login(host));
    if (exclude) {
      excluded.push_back(host.name);
    } else if (earlier == hosts.end()) {
      hosts.push_back(std::move(host));
    } else {  // A repeated line adds its slots, or one.
      earlier->threads = std::max(earlier->threads, 1) + std::max(host.threads, 1);
      if (earlier->threads > max_threads)
        refuse_line(path, number, fmt::format("a host has at most {} slots", max_threads));
    }
    if (hosts.size() > max_nodes) refuse_line(path, number, fmt::format("a machine has at most {} nodes", max_nodes));
  }
  std::erase_if(hosts, [&](const Host& host) { return std::count(excluded.begin(), excluded.end(), host.name) > 0; });
  if (hosts.empty()) refuse(path + ": the file names no hosts");
  return hosts;
}

}  // namespace tram::detail
