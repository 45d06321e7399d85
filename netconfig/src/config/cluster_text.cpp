// Writes a cluster file, for `tram doctor`.
#include <fmt/format.h>

#include "tram/netconfig/detail/machine_plan.hpp"

namespace tram::detail {
namespace {

std::string toml_string(std::string_view text) {
  std::string result = "\"";
  for (const unsigned char c : text) {
    if (c == '"' || c == '\\') result += '\\';
    result += c < ' ' || c == 0x7F ? fmt::format("\\u{:04x}", c) : std::string(1, static_cast<char>(c));
  }
  return result + '"';
}

std::string host_text(const Host& host) {
  std::string text = fmt::format("\n[[host]]\nname = {}\nweight = {}\n", toml_string(host.name), host.weight);
  if (host.nodes != 1) text += fmt::format("nodes = {}\n", host.nodes);
  if (host.threads != 0) text += fmt::format("threads = {}\n", host.threads);
  for (const auto& [key, value] :
       {std::pair("user", host.user), {"address", host.address}, {"program", host.program}}) {
    if (!value.empty()) text += fmt::format("{} = {}\n", key, toml_string(value));
  }
  if (host.first_port != 0) text += fmt::format("ports = [{}, {}]\n", host.first_port, host.last_port);
  if (!host.ssh_options.empty()) {
    text += "ssh_options = [\n";
    for (const std::string& word : host.ssh_options) text += "  " + toml_string(word) + ",\n";
    text += "]\n";
  }
  if (!host.environment.empty()) text += "[host.environment]\n";
  for (const auto& [name, value] : host.environment) text += fmt::format("{} = {}\n", name, toml_string(value));
  return text;
}

}  // namespace

std::string cluster_text(const MachineOptions& options) {
  const MachineOptions usual;
  const auto seconds = [](std::chrono::duration<double> time) { return time.count(); };
  std::string text = "version = 1\n";
  if (!options.encrypt) text += "encrypt = false\n";
  if (options.node_timeout != usual.node_timeout)
    text += fmt::format("node_timeout = {}\n", seconds(options.node_timeout));
  if (options.launch_timeout != usual.launch_timeout)
    text += fmt::format("launch_timeout = {}\n", seconds(options.launch_timeout));
  if (options.min_hosts != 0) text += fmt::format("min_hosts = {}\n", options.min_hosts);
  if (options.restarts != 0) text += fmt::format("restarts = {}\n", options.restarts);
  if (options.elastic) text += "elastic = true\n";
  if (options.threads != 0) text += fmt::format("\n[defaults]\nthreads = {}\n", options.threads);
  for (const Host& host : options.hosts) text += host_text(host);
  return text;
}

}  // namespace tram::detail
