// Hosts given by name alone: the value of --hosts, and Open MPI's hostfiles.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tram/netconfig/options.hpp"

namespace tram::detail {

/// Whether neither ssh nor a shell could take this name of a host or a user for anything more.
bool is_plain_word(std::string_view word);

/// Sets the name, and the user if one is given, from "[user@]host". False unless both are plain words.
bool set_login(Host& host, std::string_view login);

/// "[user@]host[:threads],...". Naming a host again gives it another node.
std::vector<Host> parse_host_list(std::string_view list);

/// Each host gets one node, with a worker for each slot.
std::vector<Host> parse_hostfile(const std::string& path, std::string text);

}  // namespace tram::detail
